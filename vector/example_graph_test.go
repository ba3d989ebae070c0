package vector_test

import (
	"fmt"
	"slices"

	"github.com/randla-go/randla/vector"
)

// A graph links each vector to near ones, and keeps only their codes.
type graph struct {
	quantizer *vector.Quantizer
	codes     [][]byte
	links     [][]int
}

// search returns the nearest vectors that a best-first walk from the first one finds.
func (g *graph) search(y []float32, width int) []hit {
	var query vector.Query
	check(g.quantizer.Prepare(&query, y))
	distance, _ := query.Distance(g.codes[0])
	best, seen, expanded := []hit{{0, distance}}, map[int]bool{0: true}, map[int]bool{}
	for {
		next := slices.IndexFunc(best, func(h hit) bool { return !expanded[h.id] })
		if next < 0 {
			return best
		}
		expanded[best[next].id] = true
		var (
			ids   []int
			codes [][]byte
		)
		for _, id := range g.links[best[next].id] {
			if !seen[id] {
				seen[id], ids, codes = true, append(ids, id), append(codes, g.codes[id])
			}
		}
		distances := make([]float32, len(codes))
		query.Distances(distances, nil, codes)
		for i, id := range ids {
			best = append(best, hit{id, distances[i]})
		}
		slices.SortFunc(best, byDistance)
		best = best[:min(len(best), width)]
	}
}

// add links x to its neighbours, except those that are nearer to one that is already linked.
func (g *graph) add(x []float32) {
	code := make([]byte, g.quantizer.CodeSize())
	check(g.quantizer.Encode(code, x))
	var links []int
	if len(g.codes) > 0 {
		for _, h := range g.search(x, 32) {
			if !slices.ContainsFunc(links, func(id int) bool { return g.quantizer.Distance(g.codes[id], g.codes[h.id]) < h.distance }) {
				links, g.links[h.id] = append(links, h.id), append(g.links[h.id], len(g.codes))
			}
		}
	}
	g.codes, g.links = append(g.codes, code), append(g.links, links)
}

func Example_graph() {
	q, err := vector.NewQuantizer(32, 8, 1, vector.QuantizerOptions{})
	check(err)
	g, data := graph{quantizer: q}, embeddings(300, 32)
	for i := range 300 {
		g.add(data.RawRowView(i))
	}
	fmt.Println(g.search(data.RawRowView(123), 32)[0].id)
	// Output: 123
}
