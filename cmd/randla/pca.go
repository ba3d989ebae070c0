package main

import (
	"cmp"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

type pcaCommand struct {
	*app
	rankSearch
	sampleFlags
	modelFlags
	share                             float64
	whiten, standardize               bool
	weights                           string
	components, scores, plot, scatter sideFile
}

func newPCACommand(a *app) *cobra.Command {
	c := &pcaCommand{app: a}
	cmd := &cobra.Command{
		Use:   "pca IN (--rank K | --share S | --model FILE)",
		Short: "Find the principal components of the rows",
		Long: `Find the directions in which the rows of IN vary most about their mean, and the
variance that each explains. -o writes the scores, which are the coordinates of
the rows in those directions. The leading components are also printed if IN has
at most 40 columns.

If the result does not converge, it is still printed and written. The exit
status is then 1, or 0 with a warning if --iterations was given.

--model applies a model that --save-model wrote, and prints the scores. Columns
are matched by name, ignoring case, if both the model and the input have names.
Other columns are then ignored. Without names, columns are matched by position.

--stream fits the model in one pass, and needs a second pass to write the
scores. It uses --method covariance by default for up to 2048 columns, and
otherwise --method sketch, which needs --rank. The default --oversample of the
sketch is 3K + 30.`,
		Example: `  randla pca wine.csv --drop class --rank 3 --standardize --plot scree.png
  randla pca wine.csv --rank 2 --labels name --color class --plot-scores wine.png
  randla pca counts.tsv --transpose --labels gene --rank 5 -o samples.csv
  randla pca train.npy --share 0.95 --save-model model.pca -o train-scores.npy
  randla pca test.npy --model model.pca -o test-scores.npy`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(c.prepareSamples(a, c.stream, c.weights), c.checkScatter(args[0], c.scatter, c.stream)); err != nil {
				return err
			}
			if c.given("model") {
				return c.apply(cmd, args[0])
			}
			return c.fit(cmd, args[0])
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&c.rank, "rank", 0, "find `K` components")
	flags.Float64Var(&c.share, "share", 0, "find the fewest components that explain the fraction `S` of the variance, such as 0.95")
	flags.BoolVar(&c.standardize, "standardize", false, "divide each column by its standard deviation")
	flags.BoolVar(&c.whiten, "whiten", false, "give the scores unit variance")
	flags.StringVar(&c.weights, "weights", "", "take frequency weights for the rows from this `COLUMN`, or from the file of that name")
	c.components.add(cmd, "components", "write the components, one per row, to `FILE`")
	c.scores.add(cmd, "scores", "write the scores to `FILE`, as -o does")
	c.plot.addPlot(cmd, "plot", "the variance that each component explains")
	c.scatter.addPlot(cmd, "plot-scores", "the first two scores, with the largest loadings,")
	c.addColorFlag(cmd)
	c.addModelFlags(cmd, "apply")
	c.addTuningFlags(cmd, algos.Sketched)
	c.addSampleFlags(cmd)
	return cmd
}

func (c *pcaCommand) fit(cmd *cobra.Command, name string) error {
	ctx := cmd.Context()
	o, err := c.options(c.app, "share")
	if err == nil && c.given("share") && !(c.share > 0 && c.share <= 1) {
		err = usagef("--share is %g, want a number above 0 and at most 1, such as 0.95", c.share)
	} else if err == nil && c.rank == 1 && c.scatter.path != "" {
		err = errOneComponent
	}
	if err = cmp.Or(err, checkWeightsFlag(cmd, c.weights), c.checkWeightsSource([]string{name}, c.input, c.weights),
		c.checkSideFiles(cmd, []string{name, c.weights, c.color}, c.components, c.scores, c.saved, c.plot, c.scatter)); err != nil {
		return err
	}
	opts := algos.PCAOptions{
		Share: c.share, Standardize: c.standardize, Whiten: c.whiten,
		Method: o.Method, Oversample: o.Oversample, Iterations: o.Iterations, MaxIterations: o.MaxIterations, Accuracy: o.Accuracy, Seed: o.Seed,
		Progress: o.Progress,
	}
	if c.stream {
		return c.fitStreamed(ctx, name, opts)
	} else if o.Method == algos.Sketched {
		return usagef("--method %s needs --stream", o.Method)
	}
	in, weights, err := c.loadSamples(ctx, c.app, name, c.weights)
	if err != nil {
		return err
	}
	opts.Weights = weights
	if err := checkMethodFits(o.Method, in); err != nil {
		return err
	}
	model, err := algos.PCA(ctx, in.Matrix, c.rank, opts)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	model.Names, model.Metadata = in.Names, metadataOf(in, c.input)
	c.warnOfConstants(model, in)
	r, score := describePCA(model, in), remembered(c.scorer(model))
	if c.addLabels(r.fields, in); c.wantsScores() || c.scatter.path != "" || c.printsScores(name) {
		if r.table, err = score(in); err != nil {
			return locateNotFinite(err, name, in)
		}
	}
	if c.printsScores(name) {
		r.fields["scores"] = jsonMatrix{r.table.Matrix}
	}
	c.warnIfLabelsAreLost(&c.rowFlags, c.output, c.scores.path)
	r.files = c.sideFiles(model, name, score, wholeTable{in})
	if err := c.emit(ctx, r); err != nil {
		return err
	}
	return c.verdict(c.app, model.Converged, model.Method, model.Iterations, math.Sqrt(model.Variances[len(model.Variances)-1]/model.Variances[0]))
}

const componentPrefix = "PC"

// printsScores reports whether the JSON of a fit has the scores, which labels would lack otherwise.
func (c *pcaCommand) printsScores(name string) bool {
	return c.json && c.labels != "" && !c.wantsScores() && (!c.stream || !isPipe(name))
}

// scorer returns the map from rows to their scores.
func (c *pcaCommand) scorer(model *algos.PCAModel) rowMap {
	return c.scoresBy(componentPrefix, len(model.Variances), model.Transform)
}

func (c *pcaCommand) sideFiles(model *algos.PCAModel, name string, score rowMap, rows rowSource) []file {
	return []file{
		matrixFile(c.components.path, &matio.Table{Matrix: model.Components, Names: model.Names}),
		rows.mapped(score).to(c.scores.path),
		c.screePlot(model, name),
		c.scorePlot(model, name, score, rows),
		binaryFile(c.saved.path, model),
	}
}

// describePCA leaves out the scores, which cost a pass over the data.
func describePCA(model *algos.PCAModel, in *matio.Table) result {
	k := len(model.Variances)
	fields := searchFields(in, k, model.Method, model.Iterations, model.Converged)
	fields["components"], fields["mean"], fields["whiten"] = jsonMatrix{model.Components}, model.Mean, model.Whiten
	fields["explained_variance"], fields["explained_variance_ratio"] = model.Variances, model.Ratios
	if model.Scale != nil {
		fields["scale"] = model.Scale
	}
	return result{fields: fields, text: func(p *terminal.Page) {
		lines := [][]string{{"", "variance", "deviation", "explained", "cumulative"}}
		var total float64
		for i, variance := range model.Variances {
			total += model.Ratios[i]
			lines = append(lines, []string{
				componentPrefix + strconv.Itoa(i+1), display.Number(variance, 7), display.Number(math.Sqrt(variance), 7),
				asPercent(model.Ratios[i]), asPercent(total),
			})
		}
		p.Table(lines)
		printDirections(p, model.Components.T(), in, componentPrefix, "--components")
		printSearch(p, in, k, model.Method, model.Iterations, model.Converged)
		if model.Scale != nil {
			p.Field("columns", "centred and standardized")
		} else {
			p.Field("columns", "centred")
		}
		p.Field("back end", "%s", randla.Backend())
	}}
}
