package matio_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix/matio"
)

func ExampleRead() {
	const export = "Town;Area;Rooms;Price\nKiel;61,5;2;180\nUlm;98,0;4;410\n"
	t, err := matio.Read(context.Background(), strings.NewReader(export),
		matio.ReadOptions{Drop: []string{"town"}, Target: []string{"price"}})
	if err != nil {
		panic(err)
	}
	fmt.Println(t.Names, t.Target.Names)
	fmt.Println(mat.Formatted(t.Matrix, mat.Squeeze()))
	// Output:
	// [Area Rooms] [Price]
	// ⎡61.5  2⎤
	// ⎣  98  4⎦
}

func ExampleWrite() {
	t := &matio.Table{Matrix: mat.NewDense(2, 2, []float64{1, 0.1, -3, 2e-9}), Names: []string{"x", "y"}}
	if err := matio.Write(context.Background(), os.Stdout, matio.CSV, t); err != nil {
		panic(err)
	}
	// Output:
	// x,y
	// 1,0.1
	// -3,2e-09
}

func ExampleBlockReader() {
	r, err := matio.NewBlockReader(context.Background(), strings.NewReader("x,y\n1,2\n3,4\n5,6\n"), matio.ReadOptions{}, 2)
	if err != nil {
		panic(err)
	}
	defer func() { _ = r.Close() }()
	for {
		t, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			panic(err)
		}
		fmt.Println(t.Names, mat.Sum(t.Matrix))
	}
	// Output:
	// [x y] 10
	// [x y] 11
}
