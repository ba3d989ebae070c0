package regress

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A base is a version of the source to compare with.
type base struct {
	name, dir string
	warnings  []string
}

// export writes a revision of the repository that holds dir under work, and returns the counterpart
// of dir. With an index of its own, it leaves the repository as it was. If mergeBase is set, it takes the
// commit at which HEAD left that revision's history.
func export(ctx context.Context, dir, revision, work string, mergeBase bool) (b base, err error) {
	place, err := run(ctx, dir, nil, "git", "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return b, fmt.Errorf("cannot look up revision %q: %w", revision, err)
	}
	top, prefix, _ := strings.Cut(place, "\n")
	commit, err := run(ctx, top, nil, "git", "rev-parse", "--verify", "--end-of-options", revision+"^{commit}")
	if err != nil {
		return b, fmt.Errorf("%s has no revision %q (a shallow clone may need to fetch it): %w", top, revision, err)
	}
	b.name = fmt.Sprintf("%s (%.7s)", revision, commit)
	if mergeBase {
		switch common, err := run(ctx, top, nil, "git", "merge-base", "HEAD", commit); {
		case err != nil:
			b.warnings = []string{fmt.Sprintf("HEAD and %s have no merge base, as in a shallow clone, so any later change to %[1]s counts too", revision)}
		case common != commit:
			commit, b.name = common, fmt.Sprintf("the merge base with %s (%.7s)", revision, common)
		}
	}
	root, err := os.MkdirTemp(work, "base")
	if err != nil {
		return b, err
	}
	index := []string{"GIT_INDEX_FILE=" + root + ".index"}
	if _, err := run(ctx, top, index, "git", "read-tree", commit); err != nil {
		return b, err
	}
	_, err = run(ctx, top, index, "git", "checkout-index", "--all", "--prefix="+root+"/")
	b.dir = filepath.Join(root, prefix)
	return b, err
}
