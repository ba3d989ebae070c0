package main

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

type pcaCommand struct {
	*app
	rankSearch
	input                           matio.ReadOptions
	share                           float64
	whiten, standardize             bool
	model, weights                  string
	components, scores, saved, plot sideFile
}

func newPCACommand(a *app) *cobra.Command {
	c := &pcaCommand{app: a}
	cmd := &cobra.Command{
		Use:   "pca IN (--rank K | --share S | --model FILE)",
		Short: "Find the principal components of the rows",
		Long: `Find the directions in which the rows of IN vary most about their mean, and the
variance that each explains. -o writes the scores: the rows in those coordinates.

--model applies a model that --save-model wrote, and prints the scores. Columns
are matched by name if both have names, and otherwise by position. Columns with
other names are ignored.

--stream fits in one pass, by the method covariance or sketch. The scores take
another.`,
		Example: `  randla pca wine.csv --drop class --rank 3 --standardize --plot scree.png
  randla pca train.npy --share 0.95 --save-model model.pca -o train-scores.npy
  randla pca test.npy --model model.pca -o test-scores.npy`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.given("model") {
				return c.apply(cmd, args[0])
			}
			return c.fit(cmd, args[0])
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&c.rank, "rank", 0, "find `K` components")
	flags.Float64Var(&c.share, "share", 0, "find the fewest components that explain the share `S` of the variance, such as 0.95")
	flags.BoolVar(&c.standardize, "standardize", false, "divide each column by its standard deviation")
	flags.BoolVar(&c.whiten, "whiten", false, "give the scores unit variance")
	flags.StringVar(&c.weights, "weights", "", "count each row as often as this `COLUMN` says, or the file of that name")
	c.components.add(cmd, "components", "write the components, one in each row, to `FILE`")
	c.scores.add(cmd, "scores", "write the scores to `FILE`, as -o does")
	c.plot.addPlot(cmd, "the variance that each component explains")
	c.saved.addRaw(cmd, "save-model", "write the model to `FILE`")
	flags.StringVar(&c.model, "model", "", "apply the model in `FILE`, and fit none")
	c.addTuningFlags(cmd, algos.Sketched)
	addInputFlags(cmd, &c.input)
	return cmd
}

func (c *pcaCommand) fit(cmd *cobra.Command, name string) error {
	ctx := cmd.Context()
	o, err := c.options(c.app, "share")
	if err == nil && c.given("share") && !(c.share > 0 && c.share <= 1) {
		err = usagef("--share is %g, want a number above 0 and at most 1, such as 0.95", c.share)
	}
	if err = cmp.Or(err, checkWeightsFlag(cmd, c.weights), c.checkWeightsSource([]string{name}, c.input, c.weights),
		c.checkSideFiles(cmd, []string{name, c.weights}, c.components, c.scores, c.saved, c.plot)); err != nil {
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
	in, _, weights, err := c.loadWeighted(ctx, name, c.input, c.weights)
	if err != nil {
		return err
	}
	opts.Weights = weights
	if err := checkMethodFits(c.input, o.Method, in); err != nil {
		return err
	}
	model, err := algos.PCA(ctx, in.Matrix, c.rank, opts)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	model.Names = in.Names
	c.warnOfConstants(model, in)
	r := describePCA(model, in)
	if c.wantsScores() {
		if r.table, err = scoresOf(model, in); err != nil {
			return locateNotFinite(err, name, in)
		}
	}
	r.files = c.sideFiles(model, name, writerOf(r.table))
	if err := c.emit(ctx, r); err != nil {
		return err
	}
	return c.verdict(c.app, model.Converged, model.Method, model.Iterations, math.Sqrt(model.Variances[len(model.Variances)-1]/model.Variances[0]))
}

func (c *pcaCommand) apply(cmd *cobra.Command, name string) error {
	ctx := cmd.Context()
	if flag := c.firstGiven("rank", "share", "standardize", "whiten", "weights", "save-model", "plot",
		"method", "iterations", "max-iterations", "oversample", "accuracy"); flag != "" {
		return usagef("--model applies a model as it was saved, so it takes no --%s", flag)
	}
	model := new(algos.PCAModel)
	if err := cmp.Or(c.checkSideFiles(cmd, []string{name, c.model}, c.components, c.scores), readModel(c.model, model)); err != nil {
		return err
	}
	c.warnIfUnconverged(c.model, model.Converged)
	c.input.Wanted = model.Names
	if c.stream {
		return c.applyStreamed(ctx, name, model)
	}
	in, err := c.load(ctx, name, c.input)
	if err != nil {
		return err
	}
	matched, err := c.match(model, name, in)
	if err != nil {
		return err
	}
	scores, err := scoresOf(matched, in)
	if err != nil {
		return locateNotFinite(err, name, in)
	}
	if model.Names == nil {
		model.Names = in.Names
	}
	outputs := c.sideFiles(model, name, writerOf(scores))
	if c.scores.path != "" && c.output == "" && !c.json {
		return c.save(ctx, outputs...)
	}
	return c.emitMatrix(ctx, scores, object{}, outputs...)
}

// match returns the model for the columns of in.
func (c *pcaCommand) match(model *algos.PCAModel, name string, in *matio.Table) (*algos.PCAModel, error) {
	places, err := signature{c.model, model.Names, len(model.Mean)}.places(name, in)
	if places == nil {
		return model, err
	}
	matched, cols := *model, len(in.Names)
	matched.Names, matched.Mean, matched.Components = in.Names, make([]float64, cols), mat.NewDense(len(model.Variances), cols, nil)
	if model.Scale != nil {
		matched.Scale = slices.Repeat([]float64{1}, cols)
	}
	for from, to := range places {
		matched.Components.SetCol(to, mat.Col(nil, from, model.Components))
		if matched.Mean[to] = model.Mean[from]; model.Scale != nil {
			matched.Scale[to] = model.Scale[from]
		}
	}
	return &matched, nil
}

const componentPrefix = "PC"

func scoresOf(model *algos.PCAModel, in *matio.Table) (*matio.Table, error) {
	var scores mat.Dense
	if err := model.Transform(&scores, in.Matrix); err != nil {
		return nil, err
	}
	if _, _, found := findNotFinite(&scores); found {
		return nil, errors.New("the scores overflow float64: scale the input down")
	}
	t := &matio.Table{Matrix: &scores}
	if in.Names != nil { // A table without a header gives one without.
		for i := range model.Variances {
			t.Names = append(t.Names, componentPrefix+strconv.Itoa(i+1))
		}
	}
	return t, nil
}

func (c *pcaCommand) sideFiles(model *algos.PCAModel, name string, scores matrixWriter) []file {
	return []file{
		matrixFile(c.components.path, &matio.Table{Matrix: model.Components, Names: model.Names}),
		scores.to(c.scores.path),
		plotFile(c.plot.path, name, drawScree, model.Ratios),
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
	return result{fields: fields, text: func(p *page) {
		lines := [][]string{{"", "variance", "deviation", "explained", "cumulative"}}
		var total float64
		for i, variance := range model.Variances {
			total += model.Ratios[i]
			lines = append(lines, []string{
				componentPrefix + strconv.Itoa(i+1), number(variance, 7), number(math.Sqrt(variance), 7),
				asPercent(model.Ratios[i]), asPercent(total),
			})
		}
		p.table(lines)
		p.directions(model.Components.T(), in, componentPrefix, "--components")
		p.search(in, k, model.Method, model.Iterations, model.Converged)
		if model.Scale != nil {
			p.field("columns", "centred and standardized")
		} else {
			p.field("columns", "centred")
		}
		p.field("back end", "%s", randla.Backend())
	}}
}
