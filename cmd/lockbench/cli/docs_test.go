package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/lockbench/lockbench/internal/testkit/must"
	"github.com/lockbench/lockbench/internal/text/shell"
	"github.com/lockbench/lockbench/workloads"
)

var (
	// A block whose first line is "# name.yaml" or "# name.txt" is a file that commands may use.
	documentedFile    = regexp.MustCompile("(?s)```(?:yaml|text)\n(# (\\S+\\.(?:yaml|txt))\n.*?)```")
	documentedCommand = regexp.MustCompile(`(?m)^ *(?:\$ |go run \./cmd/)?(lockbench [a-z][^#|>\n]*)`)
	tabledCommand     = regexp.MustCompile("\\| `(lockbench [^`]*)` \\|\n")
	commandBlock      = regexp.MustCompile("(?s)```(?:sh|console)\n.*?```")
)

func manual() (text string) {
	for _, page := range append(must.Get(filepath.Glob(repository+"/docs/*.md")), repository+"/README.md") {
		text += string(must.Get(os.ReadFile(page)))
	}
	return text
}

func allCommands() []*cobra.Command {
	root := (&app{catalogue: must.Get(newCatalogue())}).rootCommand()
	return append(root.Commands(), root)
}

// shortened makes a documented command take moments. It returns the exit
// statuses that are then acceptable.
func shortened(words []string) (_ []string, statuses []int) {
	quick := []string{"--trials", "1", "--duration", "1ms"}
	switch words[1] {
	case "record", "deadlocks":
		if slices.Contains(words, "./bank") && !slices.Contains(words, "--ignore") {
			return words, []int{3}
		}
		if slices.Contains(words, "--bench") {
			words = append(words, "--duration", "1ms")
		} else if slices.Contains(words, "./orders") && !slices.Contains(words, "--build-only") {
			words = append(words, "--", "-for", "1ms")
		}
	case "try":
		if !slices.Contains(words, "--patch") {
			words = slices.Concat(shell.WithoutFlags(words, "--impl"), quick, []string{"--impl", "rwmutex", "--procs", "1"})
		}
	case "run":
		if slices.Contains(words, "--resume") {
			break
		}
		words = slices.Concat(words, quick, []string{"--warmup", "0", "--force"})
		if !slices.Contains(words, "--impl") && !slices.Contains(words, "--bench") || slices.Contains(words, "--slo") {
			words = append(words, "--dry-run") // the scripts measure these, on fewer cells
		}
	case "ci":
		if slices.Contains(words, "--bench") && slices.Contains(words, "--base-ref") {
			words = append(shell.WithoutFlags(words, "--base-ref"), "--base-ref", "HEAD", "--procs", "1", "--duration", "1ms")
			return append(words, "--force"), []int{0} // the sides are the same, which is a verdict
		} else if slices.Contains(words, "--base-ref") || slices.Contains(words, "--base-bin") {
			words = append(shell.WithoutFlags(words, "--base-ref", "--base-bin", "--pkg"), "--base-bin", "lockbench")
		}
		if slices.Contains(words, "60s") { // the manual's first gate on locks measures until it has a verdict, which a wide threshold brings soon
			words = append(shell.WithoutFlags(words, "--impl"), "--impl", "mutex", "--procs", "1", "--threshold", "90%", "--duration", "2ms", "--warmup", "0")
			return append(words, "--force"), []int{0}
		}
		return append(words, "--budget", "1ms", "--force"), []int{4}
	case "compare":
		return words, []int{0, 4}
	case "doctor":
		words = append(words, "--budget", "1ms")
	case "verify":
		words = append(shell.WithoutFlags(words, "--impl"), "--impl", "spin", "--duration", "1ms")
	case "claims":
		words = slices.Concat(words, quick, []string{"--claim", "bias"})
	case "merge":
		words = append(words, "--force")
	}
	return words, []int{0}
}

// addExampleModule makes dir the module and the repository that the manual has its reader make.
// It has the other examples that a command names.
func addExampleModule(t *testing.T, dir string, words []string) {
	for _, example := range []string{"./bank", "./orders"} {
		if slices.Contains(words, example) {
			must.Do(os.CopyFS(filepath.Join(dir, example), os.DirFS(filepath.Join(repository, "examples", example))))
		}
	}
	must.Do(os.CopyFS(dir, os.DirFS(repository+"/examples/cache")))
	for _, step := range []string{
		"go mod init github.com/lockbench/lockbench/examples/cache", "git init -q", "git add go.mod cache.go cache_test.go", "git -c user.name=test -c user.email=test@example.com commit -qm base",
	} {
		cmd := command(t, dir, strings.Fields(step)...)
		cmd.Env = os.Environ()
		must.Get(cmd.Output())
	}
}

func TestDocumentedCommandsRun(t *testing.T) {
	text, dir := manual(), t.TempDir()
	lines := strings.Join(commandBlock.FindAllString(text, -1), "\n")
	for _, row := range tabledCommand.FindAllStringSubmatch(text, -1) {
		lines += "\n" + row[1]
	}
	for _, cmd := range allCommands() {
		lines += "\n" + cmd.Example
		if cmd.Example == "" {
			t.Errorf("%s has no example", cmd.Name())
		}
	}
	for _, file := range documentedFile.FindAllStringSubmatch(text, -1) {
		must.Do(os.WriteFile(filepath.Join(dir, file[2]), []byte(file[1]), 0o666))
	}
	for name, flags := range map[string]string{
		"results": "--procs 1,2", "sweep": "--procs 2 --hold 0,1us --read-ratio 50%,90%", "load": "--procs 2 --rate 100k,200k",
	} {
		for window := 20; ; window *= 2 { // until a loaded machine has given enough samples
			args := fmt.Sprintf("lockbench run --impl mutex,spin --trials 1 --sample 1 --duration %dms --force --out %s.jsonl %s", window, name, flags)
			must.Get(command(t, dir, strings.Fields(args)...).Output())
			if strings.Contains(string(must.Get(os.ReadFile(filepath.Join(dir, name+".jsonl")))), "wait_p99_ns") {
				break
			}
		}
	}
	must.Do(os.CopyFS(filepath.Join(dir, "results/baselines"), os.DirFS(repository+"/results/baselines")))
	must.Do(os.WriteFile(filepath.Join(dir, "recording.json"), must.Get(os.ReadFile(repository+"/internal/program/recording/testdata/v1.json")), 0o666))
	must.Get(command(t, dir, "lockbench", "show", "recording.json", "--workload-out", "model.yaml").Output())
	seen := map[string]bool{}
	for _, match := range documentedCommand.FindAllStringSubmatch(strings.ReplaceAll(lines, "\\\n", ""), -1) {
		line := strings.ReplaceAll(strings.TrimSpace(match[1]), "--impl mine", "--impl mutex")
		if seen[line] || strings.HasPrefix(line, "lockbench version ") { // which is output
			continue
		}
		seen[line] = true
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			own := t.TempDir()
			must.Do(os.CopyFS(own, os.DirFS(dir)))
			words := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(line, -1)
			for _, word := range words { // any other saved run is as good as results.jsonl
				if _, err := os.Stat(filepath.Join(own, word)); err != nil && strings.HasSuffix(word, ".jsonl") && !strings.Contains(word, "/") {
					must.Do(os.Link(filepath.Join(own, "results.jsonl"), filepath.Join(own, word)))
				}
			}
			for _, flag := range []string{"--out", "--workload-out"} {
				if at := slices.Index(words, flag); at > 0 {
					_ = os.Remove(filepath.Join(own, words[at+1]))
				}
			}
			words, statuses := shortened(words)
			cmd := command(t, own, words...)
			if slices.Contains([]string{"try", "record", "deadlocks"}, words[1]) || slices.Contains(words, "--bench") || slices.Contains(words, "--locks") {
				addExampleModule(t, own, words)
				cmd.Env = append(cmd.Env, "TMPDIR="+t.TempDir(), "CGO_ENABLED=0") // a script has the slow builds with the race detector
			}
			out, err := cmd.CombinedOutput()
			if !slices.Contains(statuses, exitStatus(err)) {
				t.Errorf("%v: %v\n%s", words, err, out)
			}
		})
	}
	if len(seen) < 40 {
		t.Errorf("only %d commands were found", len(seen))
	}
}

func TestTheManualNamesEverything(t *testing.T) {
	text, names := manual(), slices.Concat(must.Get(newCatalogue()).Names(), workloads.Presets())
	for _, param := range workloads.Params() {
		names = append(names, param.Name)
	}
	for _, name := range names {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("the manual lacks `%s`", name)
		}
	}
}
