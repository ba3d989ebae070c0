package algos_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix"
)

// fitTopics returns a saved model of the documents, whose Names are their words.
func fitTopics(documents []string, topics int) ([]byte, error) {
	var words []string
	var rows, columns []int
	var counts []float64
	vocabulary := map[string]int{}
	for i, document := range documents {
		for _, word := range strings.Fields(document) {
			if _, ok := vocabulary[word]; !ok {
				vocabulary[word], words = len(words), append(words, word)
			}
			rows, columns, counts = append(rows, i), append(columns, vocabulary[word]), append(counts, 1)
		}
	}
	a, err := matrix.NewCSRFromTriplets(len(documents), len(words), rows, columns, counts)
	if err != nil {
		return nil, err
	}
	svd, err := algos.SVD(context.Background(), a, topics, algos.SVDOptions{})
	if err != nil {
		return nil, err
	}
	projector, err := svd.Projector()
	if err != nil {
		return nil, err
	}
	projector.Names = words
	return projector.MarshalBinary()
}

// searchHandler answers with the two documents that are nearest to the query, by their topics.
func searchHandler(model []byte, documents []string) (http.HandlerFunc, error) {
	var projector algos.Projector
	if err := projector.UnmarshalBinary(model); err != nil {
		return nil, err
	}
	topics, _ := projector.Dims()
	vocabulary := map[string]int{}
	for j, word := range projector.Names {
		vocabulary[word] = j
	}
	embed := func(dst []float64, text string) error {
		var columns []int
		var counts []float64
		for _, word := range strings.Fields(text) {
			if j, ok := vocabulary[word]; ok {
				columns, counts = append(columns, j), append(counts, 1) // Repeated words add up.
			}
		}
		return projector.ApplySparse64(dst, columns, counts)
	}
	index := mat.NewDense(len(documents), topics, nil)
	for i, document := range documents {
		if err := embed(index.RawRowView(i), document); err != nil {
			return nil, err
		}
		floats.Scale(1/floats.Norm(index.RawRowView(i), 2), index.RawRowView(i))
	}
	return func(w http.ResponseWriter, r *http.Request) {
		query := make([]float64, topics)
		if err := embed(query, r.FormValue("q")); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		// For a large collection, package vector searches faster.
		var closeness mat.VecDense
		closeness.MulVec(index, mat.NewVecDense(topics, query))
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		for range 2 {
			best := floats.MaxIdx(closeness.RawVector().Data)
			_, _ = fmt.Fprintln(w, documents[best])
			closeness.SetVec(best, -mat.Norm(&closeness, 2))
		}
	}, nil
}

// This goes from documents to a saved model, and from that to a search service.
func ExampleProjector_ApplySparse64() {
	documents := []string{
		"cat kitten fur", "kitten milk", "dog fur bone", "dog bone bark bark",
		"ship sail harbor", "sail wind", "harbor crane cargo",
	}
	model, err := fitTopics(documents, 4)
	if err != nil {
		log.Fatal(err)
	}
	handler, err := searchHandler(model, documents)
	if err != nil {
		log.Fatal(err)
	}
	response := httptest.NewRecorder()
	handler(response, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/search?q=milk", nil))
	fmt.Print(response.Body)
	// Output:
	// kitten milk
	// cat kitten fur
}
