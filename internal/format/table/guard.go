package table

import "strings"

// Guard puts an apostrophe before text that a spreadsheet would run as a
// formula. [Table.Text] takes it off again.
func Guard(text string) string {
	if needsGuard(text) {
		return "'" + text
	}
	return text
}

// needsGuard looks past apostrophes, so that text which only seems guarded
// also reads back unchanged.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte("=+-@\t\r\n", text[0]) >= 0
}

func unguard(cell string) string {
	switch {
	case len(cell) < 2:
	case cell[0] == '\'' && needsGuard(cell):
		return cell[1:]
	case cell[0] == '=' && cell[1] == '"' && strings.IndexByte(cell[2:], '"') == len(cell)-3 && len(cell) > 2:
		return cell[2 : len(cell)-1] // ="007" is how exports keep leading zeros
	}
	return cell
}
