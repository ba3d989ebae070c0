package kernel

import "testing"

func TestDarwinKeepsMasks(t *testing.T) {
	for release, want := range map[string]bool{
		"9.8.0": false, "20.6.0": false, "21.0.1": false, "21.2.0": false,
		"21.3.0": true, "21.10.0": true, "22.0.0": true, "100.1": true,
		"": false, "22": false, "unknown": false,
	} {
		if got := darwinKeepsMasks(release); got != want {
			t.Errorf("darwinKeepsMasks(%q) = %v, want %v", release, got, want)
		}
	}
}
