package main

import (
	"strings"
	"testing"
)

func TestNeighbors(t *testing.T) {
	inDirectory(t, map[string]string{
		"d.csv": "x,y\n0,0\n,1\n3,0\n0,4\n", "q.csv": "x,y\n2,0\n", "wide.csv": "x,y,z\n1,2,3\n",
		"far.csv": "t\n1700000001\n1700000002\n1700000010\n", "huge.csv": "x\n0\n1e20\n", "zero.csv": "x,y\n1,1\n,1\n0,0\n",
		"d.svm": "1 1:1 5:2\n0 2:1\n1 3:4\n", "q.svm": "1 0:1 2:1\n",
	})
	for flags, want := range map[string]outcome{
		"d.csv q.csv --count 2":                {0, "query 1: 3 (1), 1 (4)", ""},
		"d.csv q.csv --json":                   {0, `"rows":[[3,1,4]]`, ""},
		"d.csv --count 1 --json":               {0, `"rows":[[1],[3],[4]]`, ""},
		"d.csv q.csv --bits 1 --json":          {0, `"distances":[[1,4,20]],"recall":1`, ""},
		"d.csv q.csv --bits 8 --no-rerank":     {0, "1.000, on 1 of the queries", ""},
		"d.csv q.csv --metric inner-product":   {0, "3 (-6), 1 (0)", ""},
		"d.csv q.csv --metric cosine":          {exitFailed, "", "cosine distance is undefined"},
		"d.csv q.csv --metric cosine --bits 4": {exitFailed, "", "cosine distance is undefined"},
		"far.csv --bits 8 --count 2":           {0, "query 3: 3 (0), 2 (64)", ""},
		"huge.csv":                             {exitFailed, "", "scale it down"},
		"zero.csv --metric cosine":             {exitFailed, "", "row 3 of zero.csv is zero"},
		"d.svm q.svm":                          {0, "2 (1), 1 (7), 3 (18)", ""},
		"d.csv wide.csv":                       {exitFailed, "", "wide.csv has 3"},
		"d.csv --bits 3":                       {exitUsage, "", "--bits"},
		"d.csv --no-rerank":                    {exitUsage, "", "--bits"},
		"d.csv --count 0":                      {exitUsage, "", "--count"},
	} {
		got := execute(t, "", "neighbors --drop-missing "+flags)
		if got.status != want.status || !strings.Contains(got.stdout, want.stdout) || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("%s: got %+v, want %+v", flags, got, want)
		}
	}
}
