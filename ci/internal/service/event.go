// Package service works out which commit a job of GitHub Actions or GitLab CI should be compared with.
package service

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/lockbench/lockbench/internal/files/textfile"
)

// An event is what started a job. Fields that do not apply are empty.
type event struct {
	// Of a request to merge: its own last commit, the branch that it is for, and a commit of that, possibly an old one.
	tip, targetBranch, target string
	// trialMerge is the commit in which the service has merged the request, to test the result.
	trialMerge string
	// builtOn is the commit that the service says the tested one adds to.
	builtOn string
	// Of a push: the branch's commit until then, and whether the service says that it was thrown away, or kept.
	before           string
	forced, unforced bool

	defaultBranch string
}

// IsNull reports whether hash is the row of zeros by which services say "no commit".
func IsNull(hash string) bool { return len(hash) >= 40 && strings.Trim(hash, "0") == "" }

func readEvent(getenv func(string) string) (event, error) {
	switch {
	case getenv("GITHUB_EVENT_PATH") != "":
		return gitHubEvent(getenv)
	case getenv("GITLAB_CI") != "":
		return gitLabEvent(getenv), nil
	}
	return event{}, errors.New("only GitHub Actions and GitLab CI tell what the base is; name it, as in --base-ref origin/main")
}

func gitHubEvent(getenv func(string) string) (event, error) {
	var payload struct {
		Before      string
		Forced      bool
		PullRequest struct{ Base, Head struct{ SHA, Ref string } } `json:"pull_request"`
		MergeGroup  struct {
			BaseSHA string `json:"base_sha"`
		} `json:"merge_group"`
		Repository struct {
			DefaultBranch string `json:"default_branch"`
		}
	}
	text, err := textfile.ReadFile(getenv("GITHUB_EVENT_PATH"), 32<<20)
	if err == nil {
		err = json.Unmarshal(text, &payload)
	}
	if err != nil {
		return event{}, fmt.Errorf("cannot read the event in $GITHUB_EVENT_PATH; name the base with --base-ref: %w", err)
	}
	e := event{
		tip: payload.PullRequest.Head.SHA, target: payload.PullRequest.Base.SHA, targetBranch: payload.PullRequest.Base.Ref,
		builtOn: payload.MergeGroup.BaseSHA,
		before:  payload.Before, forced: payload.Forced, unforced: !payload.Forced, defaultBranch: payload.Repository.DefaultBranch,
	}
	if ref := getenv("GITHUB_REF"); strings.HasPrefix(ref, "refs/pull/") && strings.HasSuffix(ref, "/merge") {
		e.trialMerge = getenv("GITHUB_SHA")
	}
	return e, nil
}

func gitLabEvent(getenv func(string) string) event {
	e := event{
		tip: getenv("CI_MERGE_REQUEST_SOURCE_BRANCH_SHA"),
		// The target's commit is set only for merged results and merge trains, where the diff base is too old.
		builtOn: cmp.Or(getenv("CI_MERGE_REQUEST_TARGET_BRANCH_SHA"), getenv("CI_MERGE_REQUEST_DIFF_BASE_SHA")),
		before:  getenv("CI_COMMIT_BEFORE_SHA"), defaultBranch: getenv("CI_DEFAULT_BRANCH"),
	}
	if kind := getenv("CI_MERGE_REQUEST_EVENT_TYPE"); kind == "merged_result" || kind == "merge_train" {
		e.trialMerge = getenv("CI_COMMIT_SHA")
	}
	return e
}
