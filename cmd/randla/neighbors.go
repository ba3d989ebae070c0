package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/vector"
)

// recallQueries is the maximum number of queries on which the recall is measured.
const recallQueries = 100

type neighborsCommand struct {
	*app
	input       matio.ReadOptions
	count, bits int
	metric      vector.Metric
	noRerank    bool
}

func newNeighborsCommand(a *app) *cobra.Command {
	c := &neighborsCommand{app: a, metric: vector.SquaredEuclidean}
	cmd := &cobra.Command{
		Use:   "neighbors DATA [QUERIES]",
		Short: "Find the nearest rows to each query",
		Long: `Find the rows of DATA that are nearest to each row of QUERIES. Without QUERIES,
each row of DATA is a query. Rows are numbered from 1, as in the file. -o writes
the numbers of the neighbours, with one row for each query.

The search is exact by default. With --bits it scans quantized codes instead,
and reports the recall: the fraction of the true neighbours that it finds for a
sample of up to 100 queries.`,
		Example: `  randla neighbors base.fvecs queries.fvecs --count 5
  randla neighbors embeddings.npy --metric cosine --bits 4 -o nearest.npy`,
		Args: files(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case c.count < 1:
				return usagef("--count is %d, want a positive number", c.count)
			case cmd.Flags().Changed("bits") && !slices.Contains([]int{1, 2, 4, 8}, c.bits):
				return usagef("--bits is %d, want 1, 2, 4 or 8", c.bits)
			case c.noRerank && c.bits == 0:
				return usagef("--no-rerank needs --bits")
			case len(args) == 2 && args[0] == "-" && args[1] == "-":
				return usagef("only one of the inputs can be standard input")
			}
			return c.run(cmd.Context(), args)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&c.count, "count", 10, "find `K` neighbours for each query")
	addChoice(cmd, &c.metric, "metric", "the distance", vector.SquaredEuclidean, vector.InnerProduct, vector.Cosine)
	flags.IntVar(&c.bits, "bits", 0, "search quantized codes with `B` bits per column: 1, 2, 4 or 8")
	flags.BoolVar(&c.noRerank, "no-rerank", false, "with --bits, keep the estimated distances instead of reranking by exact distance")
	addInputFlags(cmd, &c.input)
	return cmd
}

func (c *neighborsCommand) run(ctx context.Context, names []string) error {
	data, queries, err := c.loadInputs(ctx, names)
	if err != nil {
		return err
	}
	if c.bits == 0 {
		found, err := vector.Nearest(ctx, data.Matrix, queries.Matrix, c.count, vector.SearchOptions{Metric: c.metric})
		if err != nil {
			return err
		}
		return c.emit(ctx, describeNeighbors(found, data, queries, nil))
	}
	found, err := c.searchCodes(ctx, data.Matrix, queries.Matrix)
	if err != nil {
		return err
	}
	recall, err := c.measureRecall(ctx, found, data.Matrix, queries.Matrix)
	if err != nil {
		return err
	}
	return c.emit(ctx, describeNeighbors(found, data, queries, &recall))
}

func (c *neighborsCommand) searchCodes(ctx context.Context, data, queries mat.Matrix) (*vector.Neighbors, error) {
	rows, _, err := sampleOf(data, 1024)
	if err != nil {
		return nil, err
	}
	mean := dense.Zeros(1, rows.Cols)
	for i := range rows.Rows {
		if c.metric == vector.Cosine {
			dense.Normalize(rows.Row(i))
		}
		dense.Axpy(mean.Data, rows.Row(i), 1/float64(rows.Rows))
	}
	q, err := vector.NewQuantizer(rows.Cols, c.bits, c.seed, vector.QuantizerOptions{Center: dense.Converted[float32](mean).Data, Metric: c.metric})
	if err != nil {
		return nil, err
	}
	codes, opts := q.NewCodes(), vector.SearchOptions{}
	if err := codes.Add(ctx, data, nil); err != nil {
		return nil, err
	}
	if !c.noRerank {
		opts.Rerank = vector.Rows(data)
	}
	return codes.Search(ctx, queries, c.count, opts)
}

// sampleOf returns a copy of up to so many evenly spaced rows, and their numbers.
func sampleOf(m mat.Matrix, count int) (rows dense.Matrix, numbers []int, err error) {
	a, err := operand.Of("the input", m)
	if err != nil {
		return rows, nil, err
	}
	count = min(count, a.Rows, max(1, 1<<24/a.Cols))
	numbers = slices.Compact(operand.SampleRows(a.Rows, nil, count))
	rows = dense.Zeros(len(numbers), a.Cols)
	for i, number := range numbers {
		operand.Read(rows.RowRange(i, i+1), a, number, 0)
	}
	return rows, numbers, nil
}

// A recallFigure is the fraction of the true neighbours that were found for some of the queries.
type recallFigure struct {
	fraction float64
	queries  int
}

func (c *neighborsCommand) measureRecall(ctx context.Context, found *vector.Neighbors, data, queries mat.Matrix) (recallFigure, error) {
	sample, numbers, err := sampleOf(queries, recallQueries)
	if err != nil {
		return recallFigure{}, err
	}
	exact, err := vector.Nearest(ctx, data, dense.Gonum(sample), c.count, vector.SearchOptions{Metric: c.metric})
	if err != nil {
		return recallFigure{}, err
	}
	var hits, total float64
	for i, ids := range exact.IDs {
		got := slices.Sorted(slices.Values(found.IDs[numbers[i]]))
		for _, id := range ids {
			if _, ok := slices.BinarySearch(got, id); ok {
				hits++
			}
			total++
		}
	}
	return recallFigure{hits / cmp.Or(total, 1), len(numbers)}, nil
}

func describeNeighbors(found *vector.Neighbors, data, queries *matio.Table, recall *recallFigure) result {
	count, k := len(found.IDs), len(found.IDs[0])
	rows, distances := dense.Zeros(count, k), dense.Zeros(count, k)
	for i, ids := range found.IDs {
		for j, id := range ids {
			// The dropped rows ascend, and the one at position p has dropped − p kept rows before it.
			dropped := sort.Search(len(data.DroppedRows), func(p int) bool { return int64(data.DroppedRows[p]-p) > id })
			rows.Set(i, j, float64(id+int64(dropped)+1))
			distances.Set(i, j, float64(found.Distances[i][j]))
		}
	}
	fields := object{"rows": jsonMatrix{dense.Gonum(rows)}, "distances": jsonMatrix{dense.Gonum(distances)}}
	if recall != nil {
		fields["recall"], fields["recall_queries"] = recall.fraction, recall.queries
	}
	return result{table: &matio.Table{Matrix: dense.Gonum(rows)}, fields: fields, text: func(p *terminal.Page) {
		lines := terminal.Elide(count, 16, 4, func(i int) string {
			cells := terminal.Elide(k, 4, 1, func(j int) string {
				return fmt.Sprintf("%.0f (%s)", rows.At(i, j), display.Number(distances.At(i, j), 4))
			})
			return fmt.Sprintf("query %d: %s", rowInFile(queries, int64(i))+1, strings.Join(cells, ", "))
		})
		p.Printf("%s\n", strings.Join(lines, "\n"))
		if recall != nil {
			p.Printf("\n")
			p.Field("recall", "%.3f, on %d of the queries", recall.fraction, recall.queries)
		}
	}}
}
