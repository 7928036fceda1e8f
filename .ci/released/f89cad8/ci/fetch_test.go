package ci_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockbench/lockbench/ci"
)

// history makes these commits, each but root tagged with its name. The branch main ends in others, and trial merges tip into that.
//
//	root - fork - stale - others ------ trial
//	          \       \                /
//	           work -- caughtup -- tip
const history = `cd repo; mark() { commit $1; git tag $1; }; merge() { git merge -q --no-ff -m $1 $2; git tag $1; }
	mark root; mark fork; mark stale; mark others
	git checkout -q --detach fork; mark work; merge caughtup stale; mark tip
	git checkout -q --detach others; merge trial tip; git checkout -q main; git tag -a -m v1 v1 fork
	git for-each-ref --format='${%(refname:short)} %(objectname)' refs/tags; git update-ref -d refs/tags/root`

func TestFetchBase(t *testing.T) {
	remote := newSandbox(t)
	hashes := strings.NewReplacer(append(strings.Fields(remote.sh(history)), "${null}", strings.Repeat("0", 40), "${gone}", strings.Repeat("1", 40))...)
	const (
		request  = `"pull_request": {"base": {"sha": "${stale}", "ref": "main"}, "head": {"sha": "${tip}"}}`
		onlyTips = "GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=protocol.version GIT_CONFIG_VALUE_0=0"
		gitLab   = "GITLAB_CI=true CI_DEFAULT_BRANCH=main "
	)
	for _, c := range []struct {
		name, head, ref, event, env string
		full                        bool
		want, refusal               string
	}{
		{name: "a parent", head: "trial", ref: "HEAD^1", want: "others"},
		{name: "an ancestor", head: "trial", ref: "HEAD^2~2", want: "work"},
		{name: "a branch", head: "tip", ref: "origin/main~", want: "stale"},
		{name: "an annotated tag", head: "tip", ref: "v1", want: "fork"},
		{name: "a full clone", head: "work", ref: "main", full: true, want: "others"},
		{name: "an unknown name", head: "tip", ref: "mian", refusal: `nor origin has "mian"`},
		{name: "no service", head: "tip", refusal: "name it"},
		{name: "a request's merge", head: "trial", event: request, want: "others"},
		{name: "a merge of a newer tip", head: "trial", event: strings.Replace(request, "tip", "work", 1), env: "GITHUB_REF=refs/pull/1/merge GITHUB_SHA=${trial}", want: "others"},
		{name: "a request's tip, itself a merge", head: "caughtup", event: `"pull_request": {"base": {"sha": "${others}"}, "head": {"sha": "${caughtup}"}}`, want: "stale"},
		{name: "a request's target", head: "stale", event: request, refusal: "lacks the request's last commit"},
		{name: "a request's target, since moved on", head: "others", event: request, refusal: "lacks the request's last commit"},
		{name: "a request that has caught up", head: "tip", event: strings.Replace(request, "stale", "fork", 1), want: "stale"},
		{name: "a request since merged", head: "others", event: strings.Replace(request, "tip", "others", 1), want: "stale"},
		{name: "a target that has merged the request", head: "others", event: strings.Replace(request, "tip", "fork", 1), refusal: "the base itself"},
		{name: "a merge queue", head: "trial", event: `"merge_group": {"base_sha": "${others}"}`, want: "others"},
		{name: "a push", head: "others", event: `"before": "${fork}"`, want: "fork"},
		{name: "a push whose start is missing", head: "others", event: `"before": "${gone}"`, refusal: "before the push is missing"},
		{name: "a push to a remote that refuses bare hashes", head: "others", event: `"before": "${root}"`, env: onlyTips, want: "root"},
		{name: "a new branch", head: "tip", event: `"before": "${null}"`, want: "stale"},
		{name: "zeros as the ref", head: "others", ref: "${null}", event: `"before": "${null}"`, want: "stale"},
		{name: "a forced push", head: "work", event: `"before": "${tip}", "forced": true`, want: "fork"},
		{name: "the first commit", head: "root", event: `"before": "${null}"`, refusal: "no parent"},
		{name: "GitLab's merged result", head: "trial", env: gitLab + "CI_MERGE_REQUEST_EVENT_TYPE=merged_result CI_COMMIT_SHA=${trial} CI_MERGE_REQUEST_DIFF_BASE_SHA=${stale}", want: "others"},
		{name: "GitLab's request, itself a merge", head: "caughtup", env: gitLab + "CI_MERGE_REQUEST_EVENT_TYPE=detached CI_COMMIT_SHA=${caughtup} CI_MERGE_REQUEST_DIFF_BASE_SHA=${stale}", want: "stale"},
		{name: "GitLab's forced push", head: "work", env: gitLab + "CI_COMMIT_BEFORE_SHA=${gone}", want: "fork"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSandbox(t)
			head := hashes.Replace("${" + c.head + "}")
			depth := map[bool]string{false: "--depth=1"}[c.full]
			s.sh(fmt.Sprintf(`cd repo; git remote add origin "file://%s/repo"; git fetch -q --no-tags %s origin %s; git checkout -q FETCH_HEAD`, remote.top, depth, head))
			s.enter("repo")
			s.setenv(strings.Fields(hashes.Replace(c.env))...)
			if c.event != "" {
				s.setenv("GITHUB_EVENT_PATH=$TOP/event.json")
				event := hashes.Replace(`{"repository": {"default_branch": "main"}, ` + c.event + "}")
				err := os.WriteFile(filepath.Join(s.top, "event.json"), []byte(event), 0o666)
				if err != nil {
					t.Fatal(err)
				}
			}
			defer s.keepsFiles()()
			base, err := ci.FetchBase(t.Context(), hashes.Replace(c.ref))
			if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Fatalf("got error %v, want %q", err, c.refusal)
			}
			if err != nil {
				return
			}
			got := s.sh("git -C repo log -1 --format=%s " + base)
			if got != c.want {
				t.Errorf("the base is %s, want %s", got, c.want)
			}
			cuts := s.sh("cat repo/.git/shallow 2>/dev/null || true")
			if cuts != "" && (c.full || cuts != head) {
				t.Errorf("history is now cut at %s", cuts)
			}
		})
	}
}

func TestAShallowCloneCanPullAfterFetchBase(t *testing.T) {
	s := newSandbox(t)
	s.sh(`cd repo; commit one; commit two; git clone -q --depth 1 "file://$TOP/repo" ../clone; commit three; commit four`)
	s.enter("clone")
	_, err := ci.FetchBase(t.Context(), s.sh("git -C repo rev-parse HEAD"))
	if err != nil {
		t.Fatal(err)
	}
	s.sh("git -C clone pull -q --ff-only")
}
