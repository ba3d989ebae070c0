package algos

import "github.com/randla-go/randla/internal/saved"

// Version 2 of a model's format ends with its metadata. It is written only if there is some,
// so that a release that knows version 1 alone still opens the rest.

// sealModel returns a saved model, given the first version of its format and the body of that.
func sealModel(first saved.Format, body []byte, metadata map[string]string) []byte {
	if len(metadata) == 0 {
		return saved.Seal(append(first.Begin(), body...))
	}
	return saved.Seal(saved.AppendMap(append(first.Next().Begin(), body...), metadata))
}

// openModel opens either version. Call metadata after the body of the first has been read.
func openModel(first saved.Format, data []byte) (body *saved.Body, metadata func() map[string]string, err error) {
	if first.Begins(data) {
		body, err = first.Open(data)
		return body, func() map[string]string { return nil }, err
	}
	body, err = first.Next().Open(data)
	return body, body.Map, err
}
