package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const kernelDir = "../internal/kernel"

func readFile(t *testing.T, dir, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestGeneratedFilesAreCurrent(t *testing.T) {
	fresh := t.TempDir()
	if err := write(fresh); err != nil {
		t.Fatal(err)
	}
	generated := func(dir string) map[string][]byte {
		entries, err := os.ReadDir(dir)
		if err != nil {
			t.Fatal(err)
		}
		files := map[string][]byte{}
		for _, entry := range entries {
			if entry.IsDir() {
				continue
			}
			text := readFile(t, dir, entry.Name())
			if strings.HasSuffix(entry.Name(), ".s") || bytes.HasPrefix(text, []byte(generatedBy)) {
				files[entry.Name()] = text
			}
		}
		return files
	}
	committed := generated(kernelDir)
	for name, want := range generated(fresh) {
		if !bytes.Equal(committed[name], want) {
			t.Errorf("%s is stale: run go generate ./...", name)
		}
		delete(committed, name)
	}
	for name := range committed {
		t.Errorf("the generator does not write %s", name)
	}
}
