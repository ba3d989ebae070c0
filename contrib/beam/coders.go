package randlabeam

import (
	"bytes"
	"encoding/gob"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/sketch"
)

// Workers find a coder by the name of its function, so each type needs its own pair.
func init() {
	beam.RegisterCoder(reflect.TypeFor[*sketch.Stream](), encodeStream, decodeStream)
	beam.RegisterCoder(reflect.TypeFor[*algos.PCAAccumulator](), encodeMoments, decodeMoments)
	beam.RegisterCoder(reflect.TypeFor[*algos.PCAModel](), encodeModel, decodeModel)
	beam.RegisterCoder(reflect.TypeFor[*Solution](), encodeSolution, decodeSolution)
}

func encodeStream(s *sketch.Stream) ([]byte, error)         { return encode(s) }
func encodeMoments(c *algos.PCAAccumulator) ([]byte, error) { return encode(c) }
func encodeModel(m *algos.PCAModel) ([]byte, error)         { return encode(m) }

func decodeStream(data []byte) (*sketch.Stream, error) { return decode[sketch.Stream](data) }
func decodeMoments(data []byte) (*algos.PCAAccumulator, error) {
	return decode[algos.PCAAccumulator](data)
}
func decodeModel(data []byte) (*algos.PCAModel, error) { return decode[algos.PCAModel](data) }

// encode gives no bytes for nil, which is a combiner's empty sum.
func encode[T any, P saved[T]](value P) ([]byte, error) {
	if value == nil {
		return nil, nil
	}
	return value.MarshalBinary()
}

func decode[T any, P saved[T]](data []byte) (P, error) {
	if len(data) == 0 {
		return nil, nil
	}
	value := P(new(T))
	return value, value.UnmarshalBinary(data)
}

func encodeSolution(s *Solution) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(s)
	return data.Bytes(), err
}

func decodeSolution(data []byte) (*Solution, error) {
	s := new(Solution)
	return s, gob.NewDecoder(bytes.NewReader(data)).Decode(s)
}
