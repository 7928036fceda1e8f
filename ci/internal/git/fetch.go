package git

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	fullHash = regexp.MustCompile(`^([0-9a-f]{40}|[0-9a-f]{64})$`)
	// lastStep splits main~2^1 into main~2, ^ and 1.
	lastStep = regexp.MustCompile(`^(.+)([~^])(\d{0,6})$`)
)

// Fetch is Resolve, but gets from the remote what the clone lacks. It cuts history nowhere.
func (r Repo) Fetch(ctx context.Context, ref string) (string, error) {
	commit, err := r.Resolve(ctx, ref)
	if err == nil || ctx.Err() != nil {
		return commit, err
	}
	if step := lastStep.FindStringSubmatch(ref); step != nil {
		count, _ := strconv.Atoi(cmp.Or(step[3], "1")) // the pattern allows only digits
		if step[2] == "~" {
			return r.fetchAncestor(ctx, step[1], 1, count)
		}
		return r.fetchAncestor(ctx, step[1], count, min(count, 1))
	}
	hash := ref
	if !fullHash.MatchString(ref) {
		hash, err = r.AskRemote(ctx, ref)
		if err != nil {
			return "", err
		}
	}
	err = r.fetchCommit(ctx, hash)
	if err != nil {
		return "", err
	}
	return r.Resolve(ctx, hash)
}

// fetchAncestor follows the parent with a number, counted from 1, for some generations.
func (r Repo) fetchAncestor(ctx context.Context, ref string, parent, generations int) (string, error) {
	commit, err := r.Fetch(ctx, ref)
	if err != nil {
		return "", err
	}
	for range generations {
		parents, err := r.Parents(ctx, commit)
		if err != nil {
			return "", err
		}
		if len(parents) < parent {
			return "", fmt.Errorf("the commit %.12s has no parent %d to compare with; choose another --base-ref", commit, parent)
		}
		commit = parents[parent-1]
		err = r.fetchCommit(ctx, commit)
		if err != nil {
			return "", err
		}
	}
	return commit, nil
}

// remote is origin, or else the first remote.
func (r Repo) remote(ctx context.Context) string {
	out, _ := r.run(ctx, "remote")
	if remotes := strings.Fields(out); len(remotes) > 0 && !slices.Contains(remotes, "origin") {
		return remotes[0]
	}
	return "origin"
}

// AskRemote returns the hash that a branch, tag or other ref has on the remote.
func (r Repo) AskRemote(ctx context.Context, ref string) (string, error) {
	remote := r.remote(ctx)
	candidates := []string{ref, "refs/" + ref, "refs/tags/" + ref, "refs/heads/" + ref}
	if branch, found := strings.CutPrefix(strings.TrimPrefix(ref, "refs/remotes/"), remote+"/"); found {
		candidates = append(candidates, "refs/heads/"+branch)
	}
	out, err := r.run(ctx, slices.Concat([]string{"ls-remote", "--end-of-options", remote}, candidates)...)
	if err != nil {
		return "", fmt.Errorf("cannot ask %s for %q; check that git fetch works here:\n%w", remote, ref, err)
	}
	listed := strings.Fields(out) // hash, name, hash, name
	for _, candidate := range candidates {
		if at := slices.Index(listed, candidate); at%2 == 1 {
			return listed[at-1], nil
		}
	}
	return "", fmt.Errorf("neither this clone nor %s has %q; name a branch, a tag or a whole hash", remote, ref)
}

// fetchCommit gets a missing commit with its history. A depth would mark the commit as having
// no parents, for good, and the user's next pull would find unrelated histories.
func (r Repo) fetchCommit(ctx context.Context, hash string) error {
	if r.has(ctx, hash) {
		return nil
	}
	return r.download(ctx, hash)
}

// fetchArgs are the arguments of a fetch that adds objects and nothing else.
func fetchArgs(from, hash string, options ...string) []string {
	onlyObjects := []string{"fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-auto-gc", "--no-recurse-submodules"}
	return slices.Concat(noHooks, onlyObjects, options, []string{"--end-of-options", from, hash})
}

func (r Repo) download(ctx context.Context, hash string, options ...string) error {
	remote := r.remote(ctx)
	_, err := r.git().Run(ctx, fetchArgs(remote, hash, options...)...)
	if err != nil {
		return fmt.Errorf("cannot fetch %.12s from %s; check that it was pushed, and that git fetch works here:\n%w", hash, remote, err)
	}
	return nil
}

// ForkPoint returns the last commit that HEAD shares with any of refs. It completes
// the history of a shallow clone, where git could name an older one, or none.
func (r Repo) ForkPoint(ctx context.Context, refs ...string) (string, error) {
	args := []string{"merge-base", "HEAD"}
	for _, ref := range refs {
		commit, err := r.Fetch(ctx, ref)
		if err == nil && r.isShallow(ctx) {
			err = r.download(ctx, commit, "--unshallow")
		}
		if err != nil {
			return "", err
		}
		args = append(args, commit)
	}
	fork, err := r.run(ctx, args...)
	if err != nil {
		return "", fmt.Errorf("HEAD shares no history with %s; name the base with --base-ref:\n%w", strings.Join(refs, " or "), err)
	}
	return fork, nil
}

// Latest returns the commit of a branch on the remote. The clone's copy, which may be stale, counts only if the remote does not say.
func (r Repo) Latest(ctx context.Context, branch string) (string, error) {
	commit, err := r.AskRemote(ctx, "refs/heads/"+branch)
	if err == nil {
		return commit, nil
	}
	commit, missing := r.Resolve(ctx, "refs/remotes/"+r.remote(ctx)+"/"+branch)
	if missing != nil {
		return "", err
	}
	return commit, nil
}
