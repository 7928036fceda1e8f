package modules

import (
	"os"
	"path/filepath"
	"strings"
)

// graftVendored turns each vendored module into a replacement by its own folder.
// A build from vendor/ accepts no other module. This one does, and still
// compiles the vendored files and needs no network.
func (s *Stage) graftVendored() error {
	list, err := os.ReadFile(filepath.Join(s.setup.VendorFolder, "modules.txt"))
	if err != nil {
		return err
	}
	goVersions, path := map[string]string{}, ""
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		switch {
		case len(words) >= 3 && words[0] == "#" && words[2] != "=>":
			path = words[1]
			goVersions[path] = "1.16" // what the go command assumes of a module that does not say
			dir := filepath.Join(s.setup.VendorFolder, path)
			s.grafts = append(s.grafts, graft{path: path, version: words[2], dir: dir, added: true, vendored: true})
		case len(words) >= 3 && words[0] == "##" && words[len(words)-2] == "go":
			goVersions[path] = words[len(words)-1]
		}
	}
	for path, goVersion := range goVersions {
		err = s.Put(filepath.Join(s.setup.VendorFolder, path, "go.mod"), goMod(path, goVersion))
		if err != nil {
			return err
		}
	}
	return nil
}
