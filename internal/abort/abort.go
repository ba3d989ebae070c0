// Package abort ends a call with an error, from any depth inside it.
//
// Products, solves and reads of a matrix return no error, and are nested many levels below a public call. When one of
// them cannot continue, it unwinds the stack to the nearest function that has deferred [Recover], which returns the
// error. No function in between sees a partial result. Package parallel carries the unwinding across goroutines, after
// stopping the other parts.
//
// A refused allocation aborts, and so does an error from a block-implicit product. The functions of gemm and dense whose
// names end in Context check their context between blocks, and abort if it has ended. An operand made by operand.Watch
// does the same, and also aborts if a product that the user supplies is not finite.
//
// Every public call that can abort defers Recover, directly or through package entry. So does every function that randla
// passes to the user's code, so an abort never unwinds through that code.
package abort

import "context"

// A signal is the value of the panic that unwinds the stack.
type signal struct {
	err       error
	cancelled bool // whether err is that of a context
}

// Error describes an abort that no function recovered, which is a bug.
func (s signal) Error() string { return s.err.Error() }

// Unwrap returns the cause of the abort.
func (s signal) Unwrap() error { return s.err }

// With aborts the call with err. It does not return.
func With(err error) { panic(signal{err: err}) }

// IfDone aborts the call with the error of ctx, if ctx has ended. A nil ctx never ends.
func IfDone(ctx context.Context) {
	if ctx == nil {
		return
	}
	if err := ctx.Err(); err != nil {
		panic(signal{err: err, cancelled: true})
	}
}

// Recover stops an abort and stores its error in *err. It must be deferred directly.
// Any other panic continues with its value, and so does [runtime.Goexit]. The exception is
// panic(nil) under GODEBUG=panicnil=1, which recover cannot tell from a return.
func Recover(err *error) {
	switch value := recover().(type) {
	case nil:
	case signal:
		*err = value.err
	default:
		panic(value)
	}
}

// RecoverCancellation is [Recover] for the abort of [IfDone] alone. It is for a function whose
// only error is that of its context, and whose callers may therefore ignore it.
func RecoverCancellation(err *error) {
	value := recover()
	if s, ok := value.(signal); ok && s.cancelled {
		*err = s.err
	} else if value != nil {
		panic(value)
	}
}
