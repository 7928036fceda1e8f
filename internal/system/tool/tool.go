// Package tool runs git and the go command, and puts what they complain of in the error. Packages ci and those
// under internal/program call it to fetch and build subjects before their trials, and get the tool's output.
package tool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
)

// A Tool is a program, with the folder to run it in and additions to its environment.
type Tool struct {
	Name, Dir string
	Env       []string
}

// repositoryVariables are set for a git hook. They hold only in the hook's own folder, and would turn
// git in any other repository, a submodule or the go command's cache, on the user's.
var repositoryVariables = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_PREFIX", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY",
}

// With returns t with more variables, each as NAME=value.
func (t Tool) With(env ...string) Tool {
	t.Env = slices.Concat(t.Env, env)
	return t
}

// Command prepares a run. It inherits no variable that names a git repository.
func (t Tool) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, t.Name, args...)
	cmd.Dir = t.Dir
	inherited := slices.DeleteFunc(cmd.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(repositoryVariables, name)
	})
	cmd.Env = slices.Concat(inherited, t.Env)
	return cmd
}

// Run returns the standard output of a run, without its last newline.
func (t Tool) Run(ctx context.Context, args ...string) (string, error) {
	var stdout strings.Builder
	cmd := t.Command(ctx, args...)
	cmd.Stdout = &stdout
	err := Finish(ctx, cmd)
	if err != nil {
		return "", err
	}
	return strings.TrimSuffix(stdout.String(), "\n"), nil
}

// Finish runs a command from [Tool.Command] to its end.
func Finish(ctx context.Context, cmd *exec.Cmd) error {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	err := cmd.Run()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("the %s command is not on PATH; install it", cmd.Args[0])
	case err != nil:
		return fmt.Errorf("%s: %w\n%s", cmd.Args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return nil
}
