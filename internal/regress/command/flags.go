package command

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/regress"
)

// A percentage is a fraction, which a flag gives as 10 or 10%.
type percentage float64

func (*percentage) Type() string { return "percent" }

func (p *percentage) String() string {
	if *p == 0 { // The help then shows no default.
		return "0"
	}
	return strconv.FormatFloat(100*float64(*p), 'g', 12, 64) + "%"
}

func (p *percentage) Set(text string) error {
	value, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil || !(value >= 0) || math.IsInf(value, 0) {
		return errors.New("want a percentage that is not negative, such as 10 or 2.5%")
	}
	*p = percentage(value / 100)
	return nil
}

type patterns []*regexp.Regexp

func (*patterns) Type() string   { return "regexp" }
func (*patterns) String() string { return "" }

func (p *patterns) Set(text string) error {
	pattern, err := regexp.Compile(text)
	if err == nil {
		*p = append(*p, pattern)
	}
	return err
}

// cutLast splits text at its last equals sign, because names of benchmarks have them too.
func cutLast(text string) (before, after string, found bool) {
	i := strings.LastIndex(text, "=")
	return text[:max(i, 0)], text[i+1:], i > 0
}

type limits []regress.Limit

func (*limits) Type() string   { return "regexp=percent" }
func (*limits) String() string { return "" }

func (l *limits) Set(text string) (err error) {
	expression, value, found := cutLast(text)
	if !found {
		return errors.New("want a pattern and a percentage, such as Decode=25")
	}
	var limit regress.Limit
	if limit.Pattern, err = regexp.Compile(expression); err != nil {
		return err
	}
	if err := (*percentage)(&limit.Threshold).Set(value); err != nil {
		return err
	}
	*l = append(*l, limit)
	return nil
}

type directions map[string]regress.Direction

func (directions) Type() string   { return "unit=direction" }
func (directions) String() string { return "" }

func (d directions) Set(text string) error {
	unit, value, found := cutLast(text)
	if !found || !slices.Contains([]regress.Direction{regress.Higher, regress.Lower, regress.Ignored}, regress.Direction(value)) {
		return errors.New("want a unit with higher, lower or ignore, such as hit-rate=higher")
	}
	d[unit] = regress.Direction(value)
	return nil
}

type format regress.Format

func (*format) Type() string     { return "name" }
func (f *format) String() string { return string(*f) }

func (f *format) Set(text string) error {
	if !slices.Contains([]regress.Format{regress.Text, regress.Markdown, regress.JSON}, regress.Format(text)) {
		return errors.New("want text, markdown or json")
	}
	*f = format(text)
	return nil
}
