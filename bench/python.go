package main

import (
	"bufio"
	"bytes"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/matrix/matio"
)

//go:embed python/*.py
var pythonFiles embed.FS

func peersScript() string {
	var script []byte
	for _, file := range must(pythonFiles.ReadDir("python")) {
		script = append(script, must(pythonFiles.ReadFile("python/"+file.Name()))...)
	}
	return string(script) + "main()\n"
}

const installPeers = "--python must name one with NumPy, SciPy, scikit-learn and threadpoolctl, such as conda-forge's"

// A python is a running script that holds one peer's data.
type python struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *bufio.Reader
	problems bytes.Buffer
	library  string  // the BLAS, and the kernel that it runs
	figure   float64 // of the last answer
}

func startPython(program string, p peer, threads int) (*python, error) {
	dir, err := os.MkdirTemp("", "randla-peer")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	args := []string{"-c", peersScript(), p.python}
	for i, m := range p.inputs {
		name := filepath.Join(dir, strconv.Itoa(i)+".npy")
		if err := matio.WriteFile(context.Background(), name, &matio.Table{Matrix: m}); err != nil {
			return nil, err
		}
		args = append(args, name)
	}
	for _, v := range p.args {
		args = append(args, fmt.Sprint(v))
	}
	if p.path != "" {
		args = append(args, "path:"+p.path)
	}
	py := &python{cmd: exec.Command(program, args...)}
	py.cmd.Env, py.cmd.Stderr = peerEnvironment(p, threads), &py.problems
	requests, inErr := py.cmd.StdinPipe()
	replies, outErr := py.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, py.cmd.Start()); err != nil {
		return nil, fmt.Errorf("%w (%s)", err, installPeers)
	}
	py.requests, py.replies = requests, bufio.NewReader(replies)
	if py.library, err = py.replies.ReadString('\n'); err != nil {
		return nil, fmt.Errorf("%w (%s)", py.failure(), installPeers)
	}
	return py, nil
}

// openBLASKernel describes the BLAS that the peers will run.
func openBLASKernel(program string) string {
	py, err := startPython(program, peer{python: "idle"}, 1)
	if err != nil {
		return "not found"
	}
	py.stop()
	return strings.TrimSpace(py.library)
}

// peerEnvironment lets OpenBLAS choose its best kernel, unless we are held to
// AVX2 on a processor that has more: then it is too.
func peerEnvironment(p peer, threads int) []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	if randla.Backend() == "avx2" && randla.Backends()[0] != "avx2" {
		env = append(env, "OPENBLAS_CORETYPE=Haswell")
	}
	// Our side reuses its results and workspace, on huge pages. Let the peer's
	// malloc do the same, unless both sides are to fault a new matrix in.
	if p.path == "" {
		env = append(env, "GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=17179869184:glibc.malloc.hugetlb=1")
	}
	for _, library := range []string{"OPENBLAS", "MKL", "OMP"} { // conda-forge's builds can use any of these.
		env = append(env, library+"_NUM_THREADS="+strconv.Itoa(threads))
	}
	return env
}

func (py *python) time(runs int) (seconds float64, err error) {
	if _, err = fmt.Fprintln(py.requests, runs); err == nil {
		_, err = fmt.Fscanln(py.replies, &seconds, &py.figure)
	}
	if err != nil {
		return 0, py.failure()
	}
	return seconds, nil
}

// stop ends the script. Its exit status adds nothing to what it has printed.
func (py *python) stop() {
	_ = py.requests.Close()
	_ = py.cmd.Wait()
}

func (py *python) failure() error {
	py.stop()
	lines := strings.Split(strings.TrimSpace(py.problems.String()), "\n")
	return fmt.Errorf("the Python peer failed: %s", lines[len(lines)-1])
}
