package output

import (
	"testing"
	"time"
)

func TestDuration(t *testing.T) {
	for _, text := range []string{"30s", "10m", "1m30s", "1h", "1h30m", "10h", "500ms", "1h0m10s"} {
		d, err := time.ParseDuration(text)
		if got := Duration(d); err != nil || got != text {
			t.Errorf("%s gives %s, %v", text, got, err)
		}
	}
}
