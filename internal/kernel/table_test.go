package kernel

import (
	"os"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"github.com/klauspost/cpuid/v2"

	"github.com/randla-go/randla/internal/testutil/guard"
)

func TestKernelsMatchPureGo(t *testing.T) {
	singles, doubles := newStock[float32](), newStock[float64]()
	for _, b := range vectorBackends() {
		t.Run(b.Name+"/float32", func(t *testing.T) { testKernels(t, *b, singles, cases[float32]()) })
		t.Run(b.Name+"/float64", func(t *testing.T) { testKernels(t, *b, doubles, cases[float64]()) })
	}
}

// RANDLA_REQUIRE_EXTENSIONS makes it a failure that a back end runs without one of its extensions.
func TestExtensionsMatchPureGo(t *testing.T) {
	values, all, integer := newStock[float32](), cases[float32](), map[string]kernelCase[float32]{}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[integerTable]()) {
		integer[field.Name] = all[field.Name]
	}
	for _, b := range vectorBackends() {
		isExtended := false
		for _, x := range b.extensions {
			isExtended = isExtended || cpuid.CPU.Supports(x.feature)
			if !cpuid.CPU.Supports(x.feature) && os.Getenv("RANDLA_REQUIRE_EXTENSIONS") != "" {
				t.Errorf("this processor lacks %v", x.feature)
			}
		}
		if isExtended {
			t.Run(b.Name, func(t *testing.T) { testKernels(t, *b.extended(), values, integer) })
		}
	}
}

// The pure-Go multiply and pack have a tile width of their own, so no assembly is
// compared with them. Their reference is the definition. Every other pure-Go kernel
// is itself the reference, and is checked by its comparison with the assembly.
func TestPureGoTilesMatchDefinitions(t *testing.T) {
	t.Run("float32", testTiles[float32])
	t.Run("float64", testTiles[float64])
}

func testTiles[E Float](t *testing.T) {
	all := cases[E]()
	testKernels(t, pureGo, newStock[E](), map[string]kernelCase[E]{"multiply": all["multiply"], "pack": all["pack"]})
}

func testKernels[E Float](t *testing.T, k Backend, values *stock[E], tests map[string]kernelCase[E]) {
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			if err := compare(t, k, values, test); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestEveryKernelHasACase(t *testing.T) {
	values := newStock[float32]()
	var k Backend
	for _, fields := range []reflect.Value{reflect.ValueOf(&k.f32.fn).Elem(), reflect.ValueOf(&k.integers.fn).Elem()} {
		for i := range fields.NumField() {
			name, field := fields.Type().Field(i).Name, fields.Field(i)
			test, ok := cases[float32]()[name]
			if !ok {
				t.Errorf("%s has no entry in cases", name)
				continue
			}
			k = pureGo
			reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().SetZero()
			if compare(t, k, values, test) == nil {
				t.Errorf("the case of %s passes without that kernel", name)
			}
		}
	}
}

func TestCompareFindsFaults(t *testing.T) {
	beside := func(x []float64, i int) *float64 {
		return (*float64)(unsafe.Add(unsafe.Pointer(&x[0]), 8*i))
	}
	var sink float64
	faults := []struct {
		name, report string
		needsGuard   bool
		commit       func(x []float64)
	}{
		{"wrong value", "differs", false, func(x []float64) { x[len(x)-1]++ }},
		{"write past the end", "outside", false, func(x []float64) { *beside(x, len(x))++ }},
		{"read past the end", "panic", true, func(x []float64) { sink += *beside(x, len(x)) }},
		{"read before the start", "panic", true, func(x []float64) { sink += *beside(x, -1) }},
	}
	values := newStock[float64]()
	for _, fault := range faults {
		if fault.needsGuard && guard.Slack > 0 {
			continue
		}
		k := pureGo
		k.f64.fn.scale = func(x []float64, alpha float64) {
			scaleGo(x, alpha)
			if len(x) == 17 {
				fault.commit(x)
			}
		}
		if err := compare(t, k, values, cases[float64]()["scale"]); err == nil || !strings.Contains(err.Error(), fault.report) {
			t.Errorf("%s: got %v, want a report with %q", fault.name, err, fault.report)
		}
	}
}
