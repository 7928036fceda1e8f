package gocmd

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// An Overlay names, for each file that a build should see changed or added, the file that has its text.
type Overlay map[string]string

type overlayFile struct{ Replace Overlay }

// Overlay reads the one that a build with some flags would use. It is empty if there is none.
func (e Env) Overlay(flags []string) (Overlay, error) {
	file, path := overlayFile{Overlay{}}, e.Flag("overlay", flags...)
	if path == "" {
		return file.Replace, nil
	}
	text, err := os.ReadFile(Absolute(e.Dir, path))
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if file.Replace == nil {
		file.Replace = Overlay{}
	}
	return file.Replace, err
}

// Save writes o into dir, and returns the flag that names it. A build heeds only the last such flag.
func (o Overlay) Save(dir string) (flag string, err error) {
	text, err := json.Marshal(overlayFile{o})
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "overlay.json")
	return "-overlay=" + path, os.WriteFile(path, text, 0o666)
}

// OverlayableRoot returns a name of GOROOT that an overlay may use, and the go command that goes by that name.
// The go command refuses to overlay what is in the module cache, where it keeps the toolchains that it
// downloads, so such a toolchain is reached through a link in scratch.
func (e Env) OverlayableRoot(goTool tool.Tool, scratch string) (goroot string, _ tool.Tool, _ error) {
	if !Within(e.GOMODCACHE, e.GOROOT) {
		return e.GOROOT, goTool, nil
	}
	link := filepath.Join(scratch, rootLink)
	err := os.Symlink(e.GOROOT, link)
	if err != nil && runtime.GOOS == "windows" {
		err = fmt.Errorf("it is in the module cache, and only Developer Mode allows a link to it: %w", err)
	}
	goTool = goTool.With("GOROOT="+link, "GOTOOLCHAIN=local")
	goTool.Name = filepath.Join(e.GOROOT, "bin", "go")
	return link, goTool, err
}

const rootLink = "goroot"

// InStandardLibrary reports whether a file that a binary names in full is the standard library's. What the
// build cache has from an earlier run still goes by that run's link.
func (e Env) InStandardLibrary(file string) bool {
	return strings.HasPrefix(file, filepath.ToSlash(e.GOROOT)+"/") || strings.Contains(file, "/"+rootLink+"/src/")
}
