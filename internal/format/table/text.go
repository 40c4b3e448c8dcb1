package table

import (
	"bytes"
	"cmp"
	"math"
	"unicode"
	"unicode/utf8"

	"gridplan/internal/fault"
)

// A header is looked for, and a separator tried, on this much of a file.
const (
	sampleRows  = 60
	sampleBytes = 1 << 20
)

func (t *Table) readText(data []byte, names *matcher) error {
	text, guessed, err := Decode(data, t.File, t.opts.Encoding)
	if err != nil {
		return err
	}
	if guessed {
		t.notef("the text is not Unicode, and was read as Windows-1252; if names look wrong, %s",
			cmp.Or(t.opts.Remedies.Encoding, "save it as UTF-8"))
	}
	t.separator = takeSeparatorLine(text)
	if t.separator == 0 {
		t.separator = guessSeparator(text, names)
	}
	rows := 1 + bytes.Count(text, []byte("\n"))
	cells := rows + bytes.Count(text, []byte{t.separator})
	t.grid = newGrid(text, min(rows, MaxRows), min(cells, MaxCells))
	return (&splitter{file: t.File, text: text, separator: t.separator, grid: t.grid}).split(math.MaxInt)
}

// takeSeparatorLine blanks out a first line such as "sep=;" and returns its
// separator, or 0 if there is none.
func takeSeparatorLine(text []byte) byte {
	end := bytes.IndexAny(text[:min(len(text), 200)], "\r\n")
	line := bytes.TrimPrefix(text[:max(end, 0)], []byte(`"`))
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || line[4] == '"' || line[4] >= utf8.RuneSelf {
		return 0
	}
	separator := line[4]
	for i := range end {
		text[i] = ' '
	}
	return separator
}

// guessSeparator picks the separator under which the header names the most
// wanted columns, and then the most rows are as wide as the header. Ties go
// against the comma, which also stands in numbers.
func guessSeparator(text []byte, names *matcher) byte {
	head := text[:min(len(text), sampleBytes)]
	best, bestScore := byte(','), -1
	for _, separator := range []byte("\t;|,") {
		if bytes.IndexByte(head, separator) < 0 && separator != '\t' {
			continue
		}
		g := newGrid(nil, sampleRows, 8*sampleRows)
		// A fault here is met again when the whole file is split.
		_ = (&splitter{text: head, separator: separator, grid: g}).split(sampleRows)
		if g.rowCount() == 0 {
			continue
		}
		header, score := findHeader(g, names)
		score *= 2 * sampleRows
		for row := header; row < g.rowCount() && g.width(header) > 1; row++ {
			if g.fields[row] >= int32(g.width(header)) && g.width(row) <= int(g.fields[header]) {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	if bytes.IndexByte(head, best) < 0 && bytes.IndexByte(head, ',') < 0 {
		return ','
	}
	return best
}

// A splitter cuts text into a grid's cells. The grid may write over the text
// already passed.
type splitter struct {
	file      string
	text      []byte
	separator byte
	grid      *grid
	at, line  int
}

func (s *splitter) split(maxRows int) error {
	for s.line = 1; s.at < len(s.text) && s.grid.rowCount() < maxRows; s.line++ {
		line := s.line
		for {
			if err := s.cell(); err != nil {
				return err
			}
			if s.peek() != s.separator || s.grid.openFields() > MaxColumns {
				break
			}
			s.at++
		}
		if s.peek() == '\r' {
			s.at++
		}
		if s.peek() == '\n' {
			s.at++
		}
		if err := s.grid.endRow(s.file, line); err != nil {
			return err
		}
	}
	return nil
}

func (s *splitter) peek() byte {
	if s.at < len(s.text) {
		return s.text[s.at]
	}
	return 0
}

func (s *splitter) cell() error {
	g := s.grid
	for s.peek() == ' ' && s.separator != ' ' {
		s.at++
	}
	if s.peek() != '"' {
		g.text = append(g.text, trim(s.bare())...)
		g.endCell()
		return nil
	}
	start, line := len(g.text), s.line
	closed := s.quoted()
	rest := s.bare()
	if !closed || s.line > line && len(trim(rest)) > 0 {
		return fault.At(s.file, line, "close it, or remove it", "a quotation mark opens a cell that is never closed")
	}
	g.text = append(g.text, rest...)
	g.text = append(g.text[:start], trim(g.text[start:])...)
	g.endCell()
	return nil
}

// bare takes the text up to the next separator or line end.
func (s *splitter) bare() []byte {
	rest, separator := s.text[s.at:], s.separator
	for i, b := range rest {
		if b == separator || b == '\n' || b == '\r' {
			rest = rest[:i]
			break
		}
	}
	s.at += len(rest)
	return rest
}

// quoted copies a quoted text to the grid, and reports whether it was closed.
func (s *splitter) quoted() bool {
	for s.at++; s.at < len(s.text); {
		b := s.text[s.at]
		s.at++
		switch {
		case b == '"' && s.peek() != '"':
			return true
		case b == '"':
			s.at++
		case b == '\n', b == '\r' && s.peek() != '\n':
			s.line++
		}
		s.grid.text = append(s.grid.text, b)
	}
	return false
}

// trim removes blanks from both ends, with those that cannot be seen.
func trim(cell []byte) []byte {
	visible := func(b byte) bool { return b > ' ' && b < utf8.RuneSelf }
	if len(cell) == 0 || visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}
