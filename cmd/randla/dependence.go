package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// This file has the warnings about constant and collinear columns.

// listColumns names some columns in a sentence, and counts those that would make it long.
func listColumns(t *matio.Table, columns []int) string {
	const most = 8
	var names []string
	for _, j := range columns[:min(len(columns), most)] {
		names = append(names, columnLabel(t, j))
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("%d more", len(columns)-most))
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// byNumber returns the phrase for one thing, or for several.
func byNumber(n int, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}

func (a *app) warnOfDependence(fit *algos.Fit, t *matio.Table) {
	const mostSets = 5
	if c := fit.Constant; c != nil {
		state := "all zero"
		if fit.Intercept != nil {
			state = "constant"
		}
		if isFloat32(t.Matrix) {
			state += " in float32"
		}
		a.warnf("warning: %s %s %s, so %s 0", listColumns(t, c), byNumber(len(c), "is", "are"), state, byNumber(len(c), "its coefficient is", "their coefficients are"))
	}
	for i, set := range fit.Collinear {
		if i == mostSets {
			a.warnf("warning: %s of columns %s also collinear", count(len(fit.Collinear)-i, "more set"), byNumber(len(fit.Collinear)-i, "is", "are"))
			break
		}
		with := ""
		if set.Intercept {
			with = " with the intercept"
		}
		a.warnf("warning: %s %s collinear%s, so the coefficients are not unique: the result is the minimum-norm solution",
			listColumns(t, set.Columns), byNumber(len(set.Columns), "is", "are"), with)
	}
}

// warnOfConstants names the columns that standardizing left alone. They have a scale of 1,
// and no part in any variance. Each other column adds 1 to the total, which counts them.
func (a *app) warnOfConstants(m *algos.PCAModel, t *matio.Table) {
	varying := 0.0
	if m.Ratios[0] > 0 {
		varying = math.Round(m.Variances[0] / m.Ratios[0])
	}
	var constant []int
	for j, scale := range m.Scale {
		explained := 0.0
		for i, variance := range m.Variances {
			explained += variance * m.Components.At(i, j) * m.Components.At(i, j)
		}
		if scale == 1 && explained < 1e-20 {
			constant = append(constant, j)
		}
	}
	switch n := len(m.Scale) - int(varying); {
	case n <= 0 || constant == nil:
	case n < len(constant): // The others have unit variance, and are unrelated to the components.
		a.warnf("warning: %d of %s %s constant", n, listColumns(t, constant), byNumber(n, "is", "are"))
	default:
		a.warnf("warning: %s %s constant, and %s no effect on the components", listColumns(t, constant), byNumber(len(constant), "is", "are"), byNumber(len(constant), "has", "have"))
	}
}
