package main

import (
	"strings"
	"testing"
)

// eachModelCommand saves a model of a table in "table.model" and one of a LIBSVM file in
// "sparse.model", and calls check, for each command with and without --stream.
func eachModelCommand(t *testing.T, files map[string]string, check func(t *testing.T, command string)) {
	for _, c := range []struct{ name, fit, target string }{
		{"lstsq", "", "--target b"},
		{"pca", "--rank 1", "--drop b"},
		{"nystrom", "--rank 2", "--drop b"},
	} {
		t.Run(c.name, func(t *testing.T) {
			inDirectory(t, files)
			succeed(t, "x,y,b\n0,0,1\n1,0,2\n0,2,4\n", c.name+" - --save-model table.model "+c.fit+" "+c.target)
			succeed(t, "1 1:1\n2 2:1\n4 1:1 2:3\n", c.name+" - --format libsvm --save-model sparse.model "+c.fit)
			check(t, c.name)
			check(t, c.name+" --stream")
		})
	}
}

func TestModelsWarnOfLostLabelsOnlyWhenWriting(t *testing.T) {
	eachModelCommand(t, map[string]string{"new.csv": "id,x,y\na,1,2\n"}, func(t *testing.T, command string) {
		const flags = " --model table.model --labels id -o out.npy"
		if got := execute(t, "", command+" new.csv"+flags); got.status != exitDone || strings.Count(got.stderr, "only numbers") != 1 {
			t.Errorf("%s: got %+v", command, got)
		}
		// The input is empty, and --stream refuses a pipe for a .npy file.
		if got := execute(t, "", command+" -"+flags); got.status == exitDone || strings.Contains(got.stderr, "only numbers") {
			t.Errorf("%s: got %+v", command, got)
		}
	})
}
