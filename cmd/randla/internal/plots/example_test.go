package plots_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/randla-go/randla/cmd/randla/internal/plots"
)

func ExampleFigure_Residuals() {
	cloud := plots.NewCloud(1)
	cloud.Legend = "town"
	cloud.Add(plots.Point{X: 140, Y: 3, Group: "Kiel"}, "cottage")
	cloud.Add(plots.Point{X: 238, Y: -2, Group: "Ulm"}, "villa")
	cloud.Add(plots.Point{X: 111, Y: -1, Group: "Ulm"}, "flat")

	var svg strings.Builder
	figure := plots.Figure{Format: plots.SVG, Source: "data/houses.csv"}
	if err := figure.Residuals(&svg, cloud, "price"); err != nil {
		log.Fatal(err)
	}
	for _, label := range []string{"Residuals of houses.csv", "fitted price", "Kiel", "villa"} {
		fmt.Printf("%s: %t\n", label, strings.Contains(svg.String(), label))
	}
	// Output:
	// Residuals of houses.csv: true
	// fitted price: true
	// Kiel: true
	// villa: true
}
