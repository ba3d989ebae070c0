package algos_test

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"log"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix"
)

// landscape draws a sun in a graded sky, above rolling hills.
func landscape(width, height int) *image.Gray {
	picture := image.NewGray(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			shade := 120 + 80*y/height
			if dx, dy := x-3*width/4, y-height/4; dx*dx+dy*dy < height*height/64 {
				shade = 255
			}
			if float64(y) > float64(height)*(0.7+0.1*math.Sin(float64(x)/40)) {
				shade = 30 + 40*x/width
			}
			picture.SetGray(x, y, color.Gray{Y: uint8(shade & 0xff)})
		}
	}
	return picture
}

// A picture of rank k takes k·(height + width + 1) numbers. A tolerance chooses k.
func ExampleSVD_imageCompression() {
	const width, height = 480, 320
	pixels := mat.NewDense(height, width, nil)
	picture := landscape(width, height)
	pixels.Apply(func(y, x int, _ float64) float64 { return float64(picture.GrayAt(x, y).Y) }, pixels)

	for _, tolerance := range []float64{0.1, 0.05, 0.02} {
		svd, err := algos.SVD(context.Background(), pixels, 0, algos.SVDOptions{Tolerance: tolerance})
		if err != nil {
			log.Fatal(err)
		}
		k := len(svd.S)
		var restored, lost mat.Dense
		restored.Product(svd.U, mat.NewDiagDense(k, svd.S), svd.V.T())
		lost.Sub(pixels, &restored)
		fmt.Printf("rank %2d: %4.1f%% of the numbers, error %.1f%% (reported: %.1f%%)\n",
			k, 100*float64(k*(height+width+1))/(height*width), 100*lost.Norm(2)/pixels.Norm(2), 100*svd.Error)
	}
	// Output:
	// rank  4:  2.1% of the numbers, error 10.0% (reported: 10.0%)
	// rank 14:  7.3% of the numbers, error 4.8% (reported: 4.8%)
	// rank 48: 25.0% of the numbers, error 2.0% (reported: 2.0%)
}

// Latent semantic analysis compares a query with documents along the leading
// singular vectors of a term-document matrix. It finds documents on the query's
// topic that do not have its word.
func ExampleSVD_latentSemanticAnalysis() {
	documents := []string{
		"ship harbour anchor",
		"boat harbour sail",
		"boat sail anchor wind",
		"oven bread flour",
		"bread flour yeast dough",
		"dough oven cake",
		"flour mill wind",
	}
	var terms []string
	var rows, cols []int
	for j, document := range documents {
		for term := range strings.FieldsSeq(document) {
			if !slices.Contains(terms, term) {
				terms = append(terms, term)
			}
			rows, cols = append(rows, slices.Index(terms, term)), append(cols, j)
		}
	}
	counts, err := matrix.NewCSRFromTriplets(len(terms), len(documents), rows, cols, slices.Repeat([]float64{1}, len(rows)))
	if err != nil {
		log.Fatal(err)
	}
	svd, err := algos.SVD(context.Background(), counts, 2, algos.SVDOptions{})
	if err != nil {
		log.Fatal(err)
	}

	// A text with the counts x lies at Uᵀ·x: a term at its row of U, and a
	// document at its row of V·diag(S).
	query := svd.U.RawRowView(slices.Index(terms, "ship"))
	for j, document := range documents {
		place := floats.MulTo(make([]float64, 2), svd.V.RawRowView(j), svd.S)
		cosine := floats.Dot(query, place) / (floats.Norm(query, 2) * floats.Norm(place, 2))
		fmt.Printf("%-24s %5.2f\n", document, cosine)
	}
	// Output:
	// ship harbour anchor       1.00
	// boat harbour sail         1.00
	// boat sail anchor wind     0.99
	// oven bread flour         -0.11
	// bread flour yeast dough  -0.12
	// dough oven cake          -0.19
	// flour mill wind           0.39
}
