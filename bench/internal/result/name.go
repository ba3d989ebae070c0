package result

import (
	"slices"
	"strings"
)

// A Name is a group and its parameters, as in FWHT/type=float32/n=256.
type Name string

// Group returns what comes before the parameters.
func (n Name) Group() string {
	group, _, _ := strings.Cut(string(n), "/")
	return group
}

// Get returns the value of a parameter, or nothing.
func (n Name) Get(key string) string {
	_, rest, _ := strings.Cut(string(n), "/"+key+"=")
	value, _, _ := strings.Cut(rest, "/")
	return value
}

// Without returns n less some parameters.
func (n Name) Without(keys ...string) Name {
	return Name(strings.Join(slices.DeleteFunc(strings.Split(string(n), "/"), func(part string) bool {
		key, _, found := strings.Cut(part, "=")
		return found && slices.Contains(keys, key)
	}), "/"))
}

// Short returns n for a table: without the back end, float64, or the keys of
// values that speak for themselves.
func (n Name) Short() string {
	return strings.NewReplacer(
		"/type=float64", "", "/method=auto", "", "/trans=false", "", "/trans=true", " transposed", "/condition=", " κ=", "e+0", "e",
		"/type=", " ", "/kind=", " ", "/shape=", " ", "/op=", " ", "/method=", " ", "/data=", " ", "/format=", " ", "/", " ",
	).Replace(string(n.Without("backend")))
}
