package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockbench/lockbench/internal/system/tool"
)

// An lfsFile is a path that a repository keeps in Git LFS.
type lfsFile struct {
	repo Repo
	path string
}

// readPointer returns the text of a file that has the form of a Git LFS pointer, and otherwise nil.
func readPointer(file string) []byte {
	const longestPointer = 1024
	if info, err := os.Stat(file); err != nil || info.Size() > longestPointer {
		return nil
	}
	text, _ := os.ReadFile(file) // whoever needs the file reports that it is unreadable
	if !bytes.HasPrefix(text, []byte("version https://")) || !bytes.Contains(text, []byte("\noid sha256:")) {
		return nil
	}
	return text
}

// IsPointer reports whether a file of some checkout stands in for content that Git LFS has not put there.
func IsPointer(ctx context.Context, file string) bool {
	if readPointer(file) == nil {
		return false
	}
	filter, _ := tool.Tool{Name: "git", Dir: filepath.Dir(file)}.Run(ctx, "check-attr", "filter", "--", filepath.Base(file))
	return strings.HasSuffix(filter, ": lfs")
}

// Fill puts the content in place of an exported Git LFS pointer, downloading it
// if need be. It reports whether file was one.
func (e *Export) Fill(ctx context.Context, file string) (bool, error) {
	large, found := e.lfs[file]
	if !found {
		return false, nil
	}
	pointer := readPointer(file)
	if pointer == nil {
		return false, nil
	}
	content, err := os.Create(file)
	if err != nil {
		return false, err
	}
	// Each of these settings would have the pointer handed back as if it were the content.
	git := large.repo.git().With("GIT_LFS_SKIP_SMUDGE=0", "GIT_LFS_SKIP_DOWNLOAD_ERRORS=0")
	unfiltered := []string{"-c", "lfs.fetchinclude=", "-c", "lfs.fetchexclude=", "-c", "lfs.skipdownloaderrors=false"}
	cmd := git.Command(ctx, slices.Concat(noHooks, unfiltered, []string{"lfs", "smudge", "--", large.path})...)
	cmd.Stdin, cmd.Stdout = bytes.NewReader(pointer), content
	err = tool.Finish(ctx, cmd)
	err = errors.Join(err, content.Close())
	if err == nil && readPointer(file) != nil {
		err = errors.New("git lfs smudge left the pointer")
	}
	if err != nil {
		return false, fmt.Errorf("the build needs %s, which is in Git LFS; install git-lfs, and check that the remote has the file:\n%w", large.path, err)
	}
	return true, nil
}
