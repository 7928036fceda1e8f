// Release builds an archive for each platform, with shell completions, the manual page and the docs, and their
// checksums. Run it from the repository's root. It is a maintainer's tool, and takes no part in measuring.
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/lockbench/lockbench/internal/files/atomicfile"
)

func main() {
	version := flag.String("version", "devel", "version that the binaries report")
	out := flag.String("out", "dist", "folder for the archives")
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,linux/386,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64", "GOOS/GOARCH pairs")
	flag.Parse()
	err := release(*version, *out, strings.Split(*platforms, ","))
	if err != nil {
		log.Fatal(err)
	}
}

func release(version, out string, platforms []string) error {
	scratch, err := os.MkdirTemp("", "lockbench-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	common := filepath.Join(scratch, "common")
	err = writeCommonFiles(common, filepath.Join(scratch, "host.exe"))
	if err != nil {
		return err
	}
	var checksums []byte
	for i, platform := range platforms {
		goos, goarch, _ := strings.Cut(platform, "/")
		name, root := strings.Join([]string{"lockbench", version, goos, goarch}, "_"), filepath.Join(scratch, fmt.Sprint(i))
		binary, archive, pack := "lockbench", name+".tar.gz", packTar
		if goos == "windows" {
			binary, archive, pack = "lockbench.exe", name+".zip", packZip
		}
		err := os.CopyFS(filepath.Join(root, name), os.DirFS(common))
		if err != nil {
			return err
		}
		_, err = run([]string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + goarch}, "go", "build", "-o", filepath.Join(root, name, binary),
			"-ldflags", "-s -w -X github.com/lockbench/lockbench/internal/child.version="+version, "-trimpath", "./cmd/lockbench")
		if err != nil {
			return err
		}
		digest := sha256.New()
		err = atomicfile.Write(filepath.Join(out, archive), func(w io.Writer) error { return pack(io.MultiWriter(w, digest), os.DirFS(root)) })
		if err != nil {
			return err
		}
		checksums = fmt.Appendf(checksums, "%x  %s\n", digest.Sum(nil), archive)
		fmt.Println(filepath.Join(out, archive))
	}
	return atomicfile.WriteBytes(filepath.Join(out, "checksums.txt"), checksums)
}

func writeCommonFiles(dir, hostBinary string) error {
	_, err := run(nil, "go", "build", "-o", hostBinary, "./cmd/lockbench")
	if err != nil {
		return err
	}
	for name, args := range map[string][]string{
		"man/lockbench.1": {"man"}, "completions/lockbench.bash": {"completion", "bash"}, "completions/_lockbench": {"completion", "zsh"},
		"completions/lockbench.fish": {"completion", "fish"}, "completions/lockbench.ps1": {"completion", "powershell"},
	} {
		text, err := run(nil, hostBinary, args...)
		if err == nil {
			err = atomicfile.WriteBytes(filepath.Join(dir, name), text)
		}
		if err != nil {
			return err
		}
	}
	readme, err := os.ReadFile("README.md")
	return errors.Join(err, atomicfile.WriteBytes(filepath.Join(dir, "README.md"), readme), os.CopyFS(filepath.Join(dir, "docs"), os.DirFS("docs")))
}

func run(env []string, name string, args ...string) ([]byte, error) {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return out, nil
}

func packTar(w io.Writer, files fs.FS) error {
	zipped := gzip.NewWriter(w)
	archive := tar.NewWriter(zipped)
	return errors.Join(archive.AddFS(files), archive.Close(), zipped.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
