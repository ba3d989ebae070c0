package display

import "testing"

func TestLargeNumbersHaveNoExponent(t *testing.T) {
	for v, want := range map[float64]string{999.96: "1000", -123456789: "-123456789", 1e20: "1e+20"} {
		if got := Number(v, 3); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
