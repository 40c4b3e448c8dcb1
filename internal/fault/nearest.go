package fault

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate that name is most likely a misspelling of, or
// "" if none is close. Case is ignored, and ties go to the earlier candidate.
func Nearest(name string, candidates []string) string {
	const longestName = 200
	if len(name) > longestName {
		return ""
	}
	name = strings.ToLower(name)
	letters := sortedLetters(name)
	best, least := "", 2*max(1, len(name)/3)+1
	for _, candidate := range candidates {
		if gap := len(candidate) - len(name); 2*max(gap, -gap) >= least {
			continue
		}
		lower := strings.ToLower(candidate)
		halfEdits := 2 * levenshtein.ComputeDistance(name, lower)
		if halfEdits == 4 && sortedLetters(lower) == letters {
			halfEdits = 1 // swapped letters are the likeliest slip
		}
		if halfEdits < least {
			best, least = candidate, halfEdits
		}
	}
	return best
}

func sortedLetters(s string) string {
	letters := []rune(s)
	slices.Sort(letters)
	return string(letters)
}
