package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"regexp"
	"strings"
)

// markup is what Markdown would read as more than text, bare links included.
var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|&#~!$@]|:/|(?i:www)\\.")

func plain(text string) string {
	return markup.ReplaceAllStringFunc(text, func(m string) string { return m[:len(m)-1] + `\` + m[len(m)-1:] })
}

func markdown(sections []section) []byte {
	out := []byte("# randla benchmarks\n")
	line := func(cells []string) {
		for _, cell := range cells {
			out = fmt.Appendf(out, "| %s ", plain(cell))
		}
		out = append(out, "|\n"...)
	}
	for _, s := range sections {
		level := "###"
		if s.Top {
			level = "##"
		}
		out = fmt.Appendf(out, "\n%s %s\n", level, plain(s.Title))
		if s.Text != "" {
			out = fmt.Appendf(out, "\n%s\n", s.Text)
		}
		for _, f := range s.Figures {
			out = fmt.Appendf(out, "\n![%s](%s)\n", plain(f.Title), f.File)
		}
		if len(s.Table.Rows) > 0 {
			out = append(out, '\n')
			line(s.Table.Head)
			out = fmt.Appendf(out, "%s|\n", strings.Repeat("|---", len(s.Table.Head)))
			for _, cells := range s.Table.Rows {
				line(cells)
			}
		}
	}
	return out
}

//go:embed page.html
var pageSource string

// A plot is an image and not inline SVG, so nothing in it can run.
var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"image": func(svg []byte) template.URL {
		return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
	},
}).Parse(pageSource))

func html(sections []section) ([]byte, error) {
	var out bytes.Buffer
	err := page.Execute(&out, sections)
	return out.Bytes(), err
}
