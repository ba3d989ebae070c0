// Sparse data: texts and graphs, real and synthetic.

package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/kdtree"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

const (
	wordNetDirectory = "/usr/share/wordnet"
	copterGraph      = "/usr/share/doc/libmetis-dev/examples/graphs/copter2.graph"
	wordNetNouns     = 82115
)

// installed returns an error that names the Debian package, unless the file exists.
func installed(path, debian string) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("%w (on Debian: apt install %s)", err, debian)
	}
	return nil
}

// tfIDF returns the matrix of documents, which list their words, as scikit-learn's
// TfidfVectorizer weighs it: by smoothed inverse document frequency, in rows of unit norm.
func tfIDF(documents [][]int, words int) *matrix.CSR {
	var (
		is, js []int
		values []float64
	)
	frequency := make([]float64, words)
	for _, document := range documents {
		slices.Sort(document)
		for _, word := range slices.Compact(slices.Clone(document)) {
			frequency[word]++
		}
	}
	for i, document := range documents {
		first := len(values)
		for p, word := range document {
			if p == 0 || word != document[p-1] {
				is, js, values = append(is, i), append(js, word), append(values, 0)
			}
			values[len(values)-1] += 1 + math.Log(float64(1+len(documents))/(1+frequency[word]))
		}
		dense.Normalize(values[first:])
	}
	return must(matrix.NewCSRFromTriplets(len(documents), words, is, js, values))
}

// wordNet returns the glosses of Princeton's WordNet, the nouns first, with the words in
// alphabetical order.
func wordNet() *matrix.CSR {
	var glosses [][]string
	token, columns := regexp.MustCompile(`\w\w+`), map[string]int{}
	for _, part := range []string{"noun", "verb", "adj", "adv"} {
		for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(wordNetDirectory, "data."+part))))) {
			if _, gloss, found := strings.Cut(line, "|"); found && line[0] != ' ' {
				glosses = append(glosses, token.FindAllString(strings.ToLower(gloss), -1))
				for _, word := range glosses[len(glosses)-1] {
					columns[word] = 0
				}
			}
		}
	}
	for j, word := range slices.Sorted(maps.Keys(columns)) {
		columns[word] = j
	}
	documents := make([][]int, len(glosses))
	for i, gloss := range glosses {
		for _, word := range gloss {
			documents[i] = append(documents[i], columns[word])
		}
	}
	return tfIDF(documents, len(columns))
}

// syntheticText returns documents of about the given length. Their words follow Zipf's law,
// and half are in an order that belongs to the document's topic.
func syntheticText(rows, words, length int) *matrix.CSR {
	const topics = 200
	source := rand.New(rand.NewPCG(1, 1))
	zipf, topic, shuffled := rand.NewZipf(source, 1.05, 3, uint64(words-1)), rand.NewZipf(source, 1.1, 10, topics-1), source.Perm(words)
	documents := make([][]int, rows)
	for i := range documents {
		offset := int(1+topic.Uint64()) * (words / (topics + 1))
		for range 1 + length/2 + source.IntN(length) {
			documents[i] = append(documents[i], shuffled[(int(zipf.Uint64())+source.IntN(2)*offset)%words])
		}
	}
	return tfIDF(documents, words)
}

// laplacian returns D − W for a graph of unit weights, whose vertices list their neighbours.
// An edge may be listed at one end or at both.
func laplacian(neighbours [][]int) *matrix.CSR {
	var (
		is, js []int
		values []float64
	)
	for i, list := range neighbours {
		for _, j := range list {
			if i < j || !slices.Contains(neighbours[j], i) {
				is, js, values = append(is, i, j, i, j), append(js, i, j, j, i), append(values, 1, 1, -1, -1)
			}
		}
	}
	return must(matrix.NewCSRFromTriplets(len(neighbours), len(neighbours), is, js, values))
}

// copter returns the Laplacian of the mesh copter2, which comes with METIS.
func copter() *matrix.CSR {
	var neighbours [][]int
	for line := range strings.Lines(string(must(os.ReadFile(copterGraph)))) {
		var list []int
		for field := range strings.FieldsSeq(line) {
			list = append(list, must(strconv.Atoi(field))-1)
		}
		neighbours = append(neighbours, list)
	}
	return laplacian(neighbours[1:]) // The first line has the sizes.
}

// nearestNeighbours returns the Laplacian that joins each of n random points in a cube to its
// ten nearest.
func nearestNeighbours(n int) *matrix.CSR {
	source, points, index := rand.New(rand.NewPCG(1, 1)), make(kdtree.Points, n), map[float64]int{}
	for i := range points {
		points[i] = kdtree.Point{source.Float64(), source.Float64(), source.Float64()}
		index[points[i][0]] = i
	}
	tree, neighbours := kdtree.New(slices.Clone(points), false), make([][]int, n)
	for i, point := range points {
		nearest := kdtree.NewNKeeper(11)
		tree.NearestSet(nearest, point)
		for _, found := range nearest.Heap {
			if other, _ := found.Comparable.(kdtree.Point); found.Dist > 0 {
				neighbours[i] = append(neighbours[i], index[other[0]])
			}
		}
	}
	return laplacian(neighbours)
}

// sparsePeer returns a Python peer that takes the triplets of a, its shape, and then args.
func sparsePeer(name, python string, a *matrix.CSR, agree float64, args ...float64) peer {
	var triplets []float64
	a.DoNonZero(func(i, j int, v float64) { triplets = append(triplets, float64(i), float64(j), v) })
	rows, cols := a.Dims()
	return peer{
		name: name, python: python, inputs: []mat.Matrix{mat.NewDense(len(triplets)/3, 3, triplets)},
		args: append([]float64{float64(rows), float64(cols)}, args...), agree: within(agree),
	}
}

// A dataFile holds a dense matrix, unless it is missing.
type dataFile struct {
	path    string
	missing error
}

// imagesIn returns the training images of Fashion-MNIST.
func imagesIn(directory string) dataFile {
	f := dataFile{path: filepath.Join(directory, "train-images-idx3-ubyte.gz")}
	if _, err := os.Stat(f.path); err != nil {
		f.missing = fmt.Errorf("%w (on Debian: apt install dataset-fashion-mnist; or give --fashion)", err)
	}
	return f
}

func loadData[E kernel.Float](f dataFile) dense.Mat[E] {
	table := must(matio.ReadFile(context.Background(), f.path, matio.ReadOptions{}))
	return operand.Copy[E](must(operand.Of("A", table.Matrix)))
}
