package terminal

import (
	"testing"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

func TestTableAlignsWideNames(t *testing.T) {
	var p Page
	p.Table([][]string{{"面積", "1"}, {"e\u0301", "価"}})
	if want := "面積   1\ne\u0301     価\n"; p.String() != want {
		t.Errorf("got %q, want %q", p.String(), want)
	}
}

func TestTableAlignsPoints(t *testing.T) {
	var p Page
	p.Table([][]string{{"", "x"}, {"a", "-10.5"}, {"b", "2"}, {"c", display.Number(0.1251, 3)}})
	if want := "         x\na  -10.5\nb    2\nc    0.125\n"; p.String() != want {
		t.Errorf("got %q, want %q", p.String(), want)
	}
}
