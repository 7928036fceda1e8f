package ci_test

import (
	"cmp"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/ci"
	"github.com/lockbench/lockbench/ci/internal/basetree"
	"github.com/lockbench/lockbench/ci/internal/git"
)

// embedsLFS commits two versions of a program that embeds a file in Git LFS. The base also has a file that is lost.
const embedsLFS = `git config filter.lfs.process "git-lfs filter-process"; echo "*.bin filter=lfs" >.gitattributes; module . app
	printf 'package main\nimport _ "embed"\n//go:embed text.bin\nvar text string\nfunc main() { print(text) }' >main.go
	printf old >text.bin; printf lost >unused.bin; commit old
	forget() { find .git/lfs/objects -name "$(git show "$1" | sed -n 's/^oid sha256://p')" -delete; }
	forget HEAD:unused.bin; printf new >text.bin; rm unused.bin; commit new
`

// repoints defines link PATH URL COMMIT, which stages a submodule, and repoint PATH, which puts another repository there.
const repoints = `lost=1111111111111111111111111111111111111111
	link() {
		git config -f .gitmodules submodule.$1.path $1; git config -f .gitmodules submodule.$1.url $2
		mkdir $1; git add -A; git update-index --add --cacheinfo 160000,$3,$1
	}
	repoint() { git init -q ../other; git -C ../other commit -q --allow-empty -m other; git clone -q ../other $1; }
`

// standInLFS makes $TOP/bin/git-lfs, for which every pointer stands for $TOP/content.
const standInLFS = `mkdir ../bin; printf '#!/bin/sh\ncat "$TOP/content"' >../bin/git-lfs; chmod +x ../bin/git-lfs
	pointer() { printf 'version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n'; }
`

func exportHead(t *testing.T, s sandbox) *basetree.Tree {
	repo, err := git.Open(t.Context(), s.expand("$TOP/repo"))
	if err != nil {
		t.Fatal(err)
	}
	tree, err := basetree.Export(t.Context(), repo, "HEAD", t.TempDir(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestABaseThatWouldNotBeTheBaseIsRefused(t *testing.T) {
	for refusal, script := range map[string]string{
		"inc from the working tree": `module . app; mkdir inc; printf 'package main\n// #cgo CFLAGS: -I%s/inc\nimport "C"' "$PWD" >main.go; commit old`,
		"submodule lock is empty: cannot fetch": repoints + `program . lock; replace . lock ../published; library ../published lock published
			link lock ../gone $lost; git commit -qm old; repoint lock; library lock lock new; work go.work . ./lock`,
	} {
		t.Run(refusal, func(t *testing.T) {
			s := newSandbox(t)
			s.setenv("CGO_ENABLED=1")
			s.sh("cd repo; " + script)
			tree := exportHead(t, s)
			err := tree.Explain(tree.Prepare(t.Context(), "--", "."))
			if err == nil || !strings.Contains(err.Error(), refusal) {
				t.Errorf("got error %v", err)
			}
		})
	}
}

// TestCFlagsLeadIntoTheBase builds nothing, since new flags would have runtime/cgo compiled again.
func TestCFlagsLeadIntoTheBase(t *testing.T) {
	s := newSandbox(t)
	s.sh("cd repo; program .; commit old; ln -s repo ../alias")
	s.setenv(`CGO_CFLAGS=-O2 -I$TOP/repo/a -isystem $TOP/alias/b '-I$TOP/repo/c d' -I../e -I$TOP/f`, "CGO_LDFLAGS=-Wl,-rpath,$TOP/repo/g --sysroot=$TOP/repo")
	tree := exportHead(t, s)
	got, err := tree.Go.Run(t.Context(), "env", "CGO_CFLAGS", "CGO_LDFLAGS")
	want := s.expand(`-O2 -IBASE/a -isystem BASE/b '-IBASE/c d' -I../e -I$TOP/f` + "\n-Wl,-rpath,BASE/g --sysroot=BASE")
	if strings.ReplaceAll(got, tree.Go.Dir, "BASE") != want {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
}

func TestTheBaseIsBuiltFromTheBase(t *testing.T) {
	for _, c := range []struct {
		name, script string // the script starts in $TOP/repo
		env          []string
		dir, pkg     string // by default repo and .
		ref          string // by default HEAD
		refusal      string // if empty, the base must print "old" and the working tree "new"
	}{{
		name: "paths that leave or come back or end in a nested clone",
		script: `program . a b c d e f; ln -s repo ../alias; ln -s "$TOP/repo/d" link; library ../e e ""
			replace . a "$TOP/repo/a"; replace . b ../repo/b; replace . c ../alias/c; replace . d ./link; replace . e ../e; replace . f ./f
			library a a o; library b b l; library c c d; library d d ""; commit old; git init -q f; library f f ""
			library a a n; library b b e; rm -r c; library moved c ""; library d d w; go mod edit -replace example.com/c=./moved`,
		pkg: "$TOP/repo",
	}, {
		name: "GOWORK outside, an import path, and a member that replaces",
		script: `program app lock dep; library lock lock old; commit old; library lock lock new; library added added ""
			library ../dep dep ""; replace ../dep lock ../repo/lock; work ../my.work ./repo/app ./repo/added ./dep`,
		env: []string{"GOWORK=$TOP/my.work"}, pkg: "example.com/app",
	}, {
		name: "an ignored go.work and modules that have moved",
		script: `program app lock dep out; library ../out out ""; echo 'require example.com/dep v0.0.0' >>app/go.mod; echo go.work >.gitignore
			library a lock ol; library b dep d; library testdata/copy lock copy; commit old
			rm -r a b; library moved lock ne; library a dep w; work go.work ./app ./moved ../out; echo 'replace example.com/dep => ./a' >>go.work`,
		dir: "repo/app",
	}, {
		name:   "vendor with a replace",
		script: `program . lock; replace . lock ../lock; library ../lock lock old; go mod vendor; commit old; library ../lock lock new; go mod vendor`,
	}, {
		name: "-modfile and a repository apart from its checkout",
		script: `program . lock; cp go.mod plain; replace . lock "$TOP/repo/lock"; mv go.mod other.mod; mv plain go.mod
			library lock lock old; commit old; library lock lock new; mv .git ../apart`,
		env: []string{"GOFLAGS=-ldflags=-s -modfile=$TOP/repo/other.mod", "GIT_DIR=../apart", "GIT_WORK_TREE=."},
	}, {
		name: "a bumped and a removed submodule in a shallow clone",
		script: `git init -q ../lock; (cd ../lock; library . lock ol; commit old); git init -q ../dep; (cd ../dep; library . dep d; commit old)
			git submodule -q add "file://$TOP/lock"; git submodule -q add "file://$TOP/dep"
			program . lock dep; replace . lock ./lock; replace . dep ./dep; commit old
			(cd ../lock; library . lock new; commit new); git -C lock pull -q; commit new
			git clone -q --depth 2 --recurse-submodules --shallow-submodules "file://$TOP/repo" ../clone
			cd ../clone; git rm -q dep; program . lock; replace . lock ./lock`,
		dir: "clone", ref: "HEAD~1",
	}, {
		name: "repointed submodules, of which the one that is lost is not compiled",
		script: repoints + `program . lock; replace . lock ./lock; library ../was lock old; (cd ../was; git init -q; commit old)
			link lock ../was "$(git -C ../was rev-parse HEAD)"; link theme ../gone $lost; git commit -qm old
			repoint lock; repoint theme; library lock lock new`,
	}, {
		name: "a hook in a linked worktree and a committed go.work named through a link",
		script: `git init -q ../lock; (cd ../lock; library . lock old; commit old); git submodule -q add "file://$TOP/lock"
			program app lock dep; library ../dep dep ""; work go.work ./app ./lock ../dep; commit old; ln -s linked ../alias
			git worktree add -q ../linked; cd ../linked; git submodule -q update --init; library lock lock new`,
		env: []string{"GIT_DIR=$TOP/repo/.git/worktrees/linked", "GIT_INDEX_FILE=$TOP/repo/.git/worktrees/linked/index", "GOWORK=$TOP/alias/go.work"},
		dir: "alias/app",
	}, {
		name: "a way into the working tree that cannot be redirected",
		script: `program . lock; replace . lock ../lock; library lock lock old; commit old
			module ../lock lock; ln -s "$TOP/repo/lock/text.go" ../lock/text.go`,
		refusal: "text.go from the working tree",
	}, {
		name: "a header of assembly outside its package, and a warm cache",
		script: `module . app; mkdir inc cmd; echo '#define WORD "old"' >inc/word.h
			echo 'package main; var word [3]byte; func main() { print(string(word[:])) }' >cmd/main.go
			printf '#include "../inc/word.h"\nDATA ·word(SB)/3, $WORD\nGLOBL ·word(SB), 16, $3\n' >cmd/word.s
			commit old; go list -export -buildvcs=false ./cmd; echo '#define WORD "new"' >inc/word.h`,
		pkg: "./cmd",
	}, {
		name: "cgo with a search path into the checkout and a library in LFS",
		script: standInLFS + `module . app; mkdir inc lib; echo '#define A "o"' >inc/a.h
			printf 'package main\n// #cgo LDFLAGS: -L${SRCDIR}/lib -lf\n// #include <a.h>\n// char *f(void);\nimport "C"\nfunc main() { print(C.A, C.GoString(C.f())) }' >main.go
			archive() { echo "char *f(void) { return \"$1\"; }" | $(go env CC) -xc -c -o ../f.o -; ar rcs "$2" ../f.o; }
			archive ld ../content; echo "*.a filter=lfs" >.gitattributes; pointer >lib/libf.a; commit old
			rm lib/libf.a; archive ew lib/libf.a; echo '#define A "n"' >inc/a.h`,
		env: []string{"CPATH=$TOP/repo/inc", "GIT_EXEC_PATH=$TOP/bin"},
	}, {
		name: "LFS gives what the build needs", script: embedsLFS, ref: "HEAD~1", env: []string{"GIT_LFS_SKIP_SMUDGE=1"},
	}, {
		name: "LFS lacks what the build needs", script: embedsLFS + "forget HEAD~1:text.bin", ref: "HEAD~1",
		refusal: "needs text.bin, which is in Git LFS",
	}, {
		name: "LFS left a pointer in the working tree", script: embedsLFS + "git show HEAD:text.bin >text.bin",
		refusal: "run git lfs pull",
	}} {
		t.Run(c.name, func(t *testing.T) {
			if _, err := exec.LookPath("git-lfs"); err != nil && strings.HasPrefix(c.name, "LFS") {
				t.Skip("needs git-lfs")
			}
			s := newSandbox(t)
			lacksCgo := strings.Contains(c.name, "cgo") && s.sh("go env CGO_ENABLED") != "1"
			if lacksCgo {
				t.Skip("needs cgo")
			}
			s.sh("cd repo; " + c.script)
			s.enter(cmp.Or(c.dir, "repo"))
			s.setenv(c.env...)
			defer s.keepsFiles()()
			scratch := filepath.Join(t.TempDir(), "needs quotes")
			builds, err := ci.Build(t.Context(), cmp.Or(c.ref, "HEAD"), s.expand(cmp.Or(c.pkg, ".")), scratch)
			if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Fatalf("got error %v, want %q", err, c.refusal)
			}
			if err != nil {
				return
			}
			for binary, want := range map[string]string{builds.Base: "old", builds.New: "new"} {
				out, err := exec.Command(binary).CombinedOutput()
				if string(out) != want {
					t.Errorf("the %s side prints %q (%v)", want, out, err)
				}
			}
		})
	}
}
