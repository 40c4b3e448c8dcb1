package output

import (
	"strings"
	"time"
)

// Duration gives "15m" where Go gives "15m0s", and "1h" for "1h0m0s".
func Duration(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
