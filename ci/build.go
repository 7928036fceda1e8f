package ci

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// Builds are the two binaries of an interleaved gate, and their commits.
type Builds struct{ Base, New, BaseCommit, NewCommit string }

// Build compiles the main package pkg as it is at ref and as it is in the
// working tree around the current folder. It writes only within scratch: the
// checkout, its index and its list of worktrees stay as they are.
func Build(ctx context.Context, ref, pkg, scratch string) (Builds, error) {
	suffix := ""
	if runtime.GOOS == "windows" {
		suffix = ".exe"
	}
	b := Builds{Base: filepath.Join(scratch, "old"+suffix), New: filepath.Join(scratch, "new"+suffix)}
	where, err := tool{ctx, ""}.run("git", "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return b, fmt.Errorf("--base-ref needs a git checkout; run it in one, or use --base-bin:\n%w", err)
	}
	root, prefix, _ := strings.Cut(where, "\n")
	here := tool{ctx, filepath.Join(root, prefix)}
	if b.BaseCommit, err = here.resolve(ref); err != nil {
		return b, err
	}
	if b.NewCommit, err = here.run("git", "rev-parse", "HEAD"); err != nil {
		return b, err
	}
	if changes, _ := here.run("git", "--no-optional-locks", "status", "--porcelain", "--untracked-files=no"); changes != "" {
		b.NewCommit += "+dirty"
	}
	if err := here.compile(pkg, b.New); err != nil {
		return b, fmt.Errorf("the working tree does not build; fix it, or name the main package with --pkg:\n%w", err)
	}
	tree := filepath.Join(scratch, "tree")
	there := tool{ctx, filepath.Join(tree, prefix)}
	if err = (tool{ctx, root}).export(b.BaseCommit, tree); err == nil {
		if err = there.anchorReplacements(tree, root); err == nil {
			err = there.compile(pkg, b.Base)
		}
	}
	if err != nil {
		return b, fmt.Errorf("the base %s (%.12s) does not build; choose a --base-ref where %s builds:\n%w", ref, b.BaseCommit, pkg, err)
	}
	return b, nil
}

// A tool runs commands in one folder.
type tool struct {
	ctx context.Context
	dir string
}

func (t tool) run(name string, args ...string) (string, error) { return t.runWith(nil, name, args...) }

func (t tool) runWith(env []string, name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.ctx, name, args...)
	cmd.Dir, cmd.Stderr = t.dir, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.Output()
	switch {
	case t.ctx.Err() != nil:
		return "", t.ctx.Err()
	case err != nil:
		return "", fmt.Errorf("%s: %w\n%s", name, err, strings.TrimSpace(stderr.String()))
	}
	return strings.TrimSpace(string(out)), nil
}

func (t tool) resolve(ref string) (string, error) {
	commit, err := t.run("git", "rev-parse", "--verify", "--quiet", "--end-of-options", ref+"^{commit}")
	if err == nil {
		return commit, nil
	}
	if shallow, _ := t.run("git", "rev-parse", "--is-shallow-repository"); shallow == "true" {
		return "", fmt.Errorf("this shallow clone lacks %q; fetch it (git fetch --depth=1 origin BRANCH, then --base-ref FETCH_HEAD), "+
			"or clone in full (fetch-depth: 0 on GitHub, GIT_DEPTH: 0 on GitLab)", ref)
	}
	return "", fmt.Errorf("git knows no commit %q; check the name, or run git fetch", ref)
}

// export writes a commit's files, and those of its submodules that are checked
// out, through an index of its own. Unlike git archive it leaves nothing out.
func (t tool) export(commit, into string) error {
	if err := os.MkdirAll(into, 0o777); err != nil {
		return err
	}
	ownIndex := []string{"GIT_INDEX_FILE=" + into + ".index"}
	if _, err := t.runWith(ownIndex, "git", "-c", "core.splitIndex=false", "read-tree", "--no-sparse-checkout", commit); err != nil {
		return err
	}
	if _, err := t.runWith(ownIndex, "git", "checkout-index", "--all", "--prefix="+filepath.ToSlash(into)+"/"); err != nil {
		return err
	}
	entries, err := t.runWith(ownIndex, "git", "ls-files", "--stage", "-z")
	for entry := range strings.SplitSeq(entries, "\x00") {
		about, path, _ := strings.Cut(entry, "\t")
		if fields := strings.Fields(about); err == nil && len(fields) > 1 && fields[0] == "160000" {
			if _, missing := os.Stat(filepath.Join(t.dir, path, ".git")); missing == nil {
				err = tool{t.ctx, filepath.Join(t.dir, path)}.export(fields[1], filepath.Join(into, path))
			}
		}
	}
	return err
}

// anchorReplacements points the relative replace directives that lead out of
// the exported tree to where they lead from the real checkout.
func (t tool) anchorReplacements(tree, checkout string) error {
	modFile, err := t.run("go", "env", "GOMOD")
	if err != nil || modFile == os.DevNull {
		return err
	}
	text, err := t.run("go", "mod", "edit", "-json")
	if err != nil {
		return err
	}
	type module struct{ Path, Version string }
	var mod struct{ Replace []struct{ Old, New module } }
	if err := json.Unmarshal([]byte(text), &mod); err != nil {
		return err
	}
	for _, replace := range mod.Replace {
		fromRoot, err := filepath.Rel(tree, filepath.Join(filepath.Dir(modFile), replace.New.Path))
		if err != nil || !strings.HasPrefix(replace.New.Path, ".") || filepath.IsLocal(fromRoot) {
			continue
		}
		old := strings.TrimSuffix(replace.Old.Path+"@"+replace.Old.Version, "@")
		if _, err := t.run("go", "mod", "edit", "-replace", old+"="+filepath.Join(checkout, fromRoot)); err != nil {
			return err
		}
	}
	return nil
}

func (t tool) compile(pkg, out string) error {
	name, err := t.run("go", "list", "-buildvcs=false", "-f", "{{.Name}}", "--", pkg)
	if err != nil {
		return err
	}
	if name != "main" {
		return fmt.Errorf("%s is not one main package", pkg)
	}
	_, err = t.run("go", "build", "-buildvcs=false", "-o", out, "--", pkg)
	return err
}
