package study

import (
	"math/bits"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

var threePhase = []string{"threephase", "3phase", "3ph", "3p"}

// ParsePhases reads "a", "ab" or "abc", in any case and order; node numbers
// such as "1" or "1.2"; and spellings such as "A-N", "L1-L2" or "3-phase".
func ParsePhases(text string) (phases feeders.Phases, ok bool) {
	if len(text) == 1 && text[0] >= 'a' && text[0] <= 'c' {
		return 1 << (text[0] - 'a'), true
	}
	key := table.Key(text)
	if slices.Contains(threePhase, key) {
		return feeders.A | feeders.B | feeders.C, true
	}
	key = strings.TrimPrefix(strings.TrimPrefix(key, "phases"), "phase")
	conductors := strings.TrimRight(key, "0n") // to ground or neutral
	if len(text) == 2 && text[1] == '0' || strings.HasPrefix(text, "-") {
		return 0, false // ten, or a negative number
	}
	for i := 0; i < len(conductors); i++ {
		if conductors[i] == 'l' && i+1 < len(conductors) && conductors[i+1] <= '3' {
			i++
		}
		at := strings.IndexByte("abc123", conductors[i])
		if at < 0 || phases&(1<<(at%3)) != 0 {
			return 0, false
		}
		phases |= 1 << (at % 3)
	}
	// "abn" could be between a and b, or from each to the neutral.
	if phases == 0 || bits.OnesCount8(uint8(phases)) == 2 && conductors != key {
		return 0, false
	}
	return phases, true
}
