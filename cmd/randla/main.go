package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/abort"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1 // bad input, or no convergence
	exitUsage       = 2
	exitInterrupted = 130
)

// commands lists the constructor of each command. Each has a file of its own.
var commands = []func(*app) *cobra.Command{
	newCPUCommand,
	newDemoCommand,
	newEigCommand,
	newFWHTCommand,
	newLstsqCommand,
	newMatmulCommand,
	newMergeCommand,
	newNeighborsCommand,
	newNullspaceCommand,
	newNystromCommand,
	newOrthCommand,
	newPCACommand,
	newSkeletonCommand,
	newSketchCommand,
	newSVDCommand,
}

// An app holds the streams and the flags that the commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	seed    uint64
	threads int
	backend string
	json    bool
	output  string

	meter terminal.Meter
	held  int64 // the bytes of the inputs that have been loaded

	// ownsProcess is false where a test runs the command inside its own process.
	ownsProcess bool
	// started is set once the command line is accepted. Any earlier error is a usage error.
	started bool
	// takesLabels tells whether a hint may name --labels and --categorical.
	takesLabels bool
	// saving is set while save handles the signals.
	saving atomic.Bool
}

func main() {
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	a.ownProcess()
	os.Exit(a.run(context.Background(), os.Args[1:]))
}

// packagePrefix starts the errors of the library, and means nothing to the command's user.
var packagePrefix = regexp.MustCompile(`^(algos|sketch|matrix): `)

// run executes a command line, and returns the exit status.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.newRoot()
	root.SetArgs(args)
	defer randla.SetMemoryLimit(0)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return a.conclude(root.ExecuteContextC(ctx))
}

// conclude reports how a command ended, and returns the exit status.
func (a *app) conclude(cmd *cobra.Command, err error) int {
	a.meter.Stop()
	if err == nil {
		return exitDone
	}
	if errors.Is(err, context.Canceled) {
		a.warnf("interrupted")
		return exitInterrupted
	}
	a.warnf("%s", packagePrefix.ReplaceAllString(a.withHint(err), ""))
	if a.started && !errors.As(err, new(usageError)) {
		return exitFailed
	}
	_, _ = fmt.Fprintf(a.stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

func (a *app) newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "randla",
		Short: "Randomized linear algebra on matrices in files",
		Long: `Randomized linear algebra on matrices in files.

Inputs are text tables (CSV, TSV, word vectors), .npy, .npz, Matrix Market,
LIBSVM, IDX, word2vec or .fvecs, plain or compressed; - is standard input.
Results go to standard output, and progress and warnings to standard error.

The exit status is 0 on success, 1 for bad input, a failed write or a result
that did not converge, 2 for a usage error, and 130 after an interrupt.

The JSON keys are listed in the package documentation:
  go doc github.com/randla-go/randla/cmd/randla`,
		Example: `  randla demo
  randla lstsq houses.csv --target price`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	flags := root.PersistentFlags()
	flags.Uint64Var(&a.seed, "seed", 0, "seed the random number generator with `N` (default 0)")
	flags.IntVar(&a.threads, "threads", 0, "use `N` threads (default: one for each processor)")
	flags.StringVar(&a.backend, "backend", "", "use the back end `NAME`: avx512, avx2, neon or go (default: $RANDLA_BACKEND, or the best available)")
	flags.BoolVar(&a.json, "json", false, "print one JSON object")
	flags.StringVarP(&a.output, "output", "o", "", "write the resulting matrix to `FILE`: .csv, .tsv, .npy, .npz or .mtx, with or without .gz; - prints it as CSV")
	for _, newCommand := range commands {
		cmd := newCommand(a)
		cmd.PreRunE = a.prepare
		cmd.RunE = recovering(cmd.RunE)
		cmd.Flags().SortFlags = false
		completeFlags(cmd)
		root.AddCommand(cmd)
	}
	wrapHelp(root, terminal.Width(a.stdout))
	completeFlags(root)
	addCompletionCommand(root)
	return root
}

// recovering turns an allocation that is refused in the command's own code into an error.
func recovering(run func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) (err error) {
		defer abort.Recover(&err)
		return run(cmd, args)
	}
}

// prepare applies the shared flags, before any time is spent on the inputs.
func (a *app) prepare(cmd *cobra.Command, inputs []string) error {
	if a.output == "" && cmd.Flags().Changed("output") {
		return usagef("-o needs a file name")
	}
	if a.threads < 0 {
		return usagef("--threads is %d, want 0 or more", a.threads)
	}
	randla.SetThreads(a.threads)
	a.limitProcess(cmd)
	name, source := a.backend, "--backend"
	if name == "" {
		name, source = os.Getenv("RANDLA_BACKEND"), "RANDLA_BACKEND"
	}
	if name != "" {
		if err := randla.SetBackend(name); err != nil {
			return usagef("%s: %s", source, strings.TrimPrefix(err.Error(), "randla: "))
		}
	}
	a.started, a.takesLabels = true, cmd.Flags().Lookup("labels") != nil
	if terminal.IsOutput(a.stderr) && os.Getenv("TERM") != "dumb" {
		a.meter.Start(a.stderr)
		a.eraseMeterOnSignal(cmd.Context())
	}
	if cmd.Annotations[savesSketch] != "" && isSketchName(a.output) {
		return a.checkDestination("-o", a.output, inputs)
	}
	return a.checkOutput(inputs)
}

func version() string {
	release := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		release = info.Main.Version
	}
	return fmt.Sprintf("%s, %s %s/%s", release, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func (a *app) warnf(format string, args ...any) {
	a.meter.Suspend(func() { _, _ = fmt.Fprintln(a.stderr, "randla:", display.EscapeLines(fmt.Sprintf(format, args...))) })
}
