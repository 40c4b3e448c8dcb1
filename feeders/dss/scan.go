package dss

import (
	"strings"
)

// A token is a word, or the text between a pair of quotes.
type token struct {
	text   string
	quoted bool
}

func (t token) lower() string { return strings.ToLower(t.text) }

// A scanner splits one command line, or the inside of an array.
type scanner struct {
	rest      string
	variables map[string]token
	array     bool // whether | separates, as it does the rows of a matrix
}

// What a byte means outside quotes.
const (
	ordinary = iota
	blank
	separator
	bar
	bang
	slash
)

var (
	byteKinds = [256]uint8{
		' ': blank, '\t': blank, '\r': blank, '\n': blank, ',': separator, '=': separator, '|': bar,
		'!': bang, '/': slash,
	}
	closers = [256]byte{'"': '"', '\'': '\'', '(': ')', '[': ']', '{': '}'}
)

func skipBlanks(s string) string {
	i := 0
	for i < len(s) && byteKinds[s[i]] == blank {
		i++
	}
	return s[i:]
}

// done reports whether only blanks and a comment are left.
func (s *scanner) done() bool {
	s.rest = skipBlanks(s.rest)
	return s.rest == "" || s.rest[0] == '!' || strings.HasPrefix(s.rest, "//")
}

// word returns the next token and the separator after it, 0 for none.
func (s *scanner) word() (t token, after byte) {
	if s.done() {
		s.rest = ""
		return token{}, 0
	}
	rest := s.rest
	if closer := closers[rest[0]]; closer != 0 {
		t.quoted = true
		if end := strings.IndexByte(rest[1:], closer); end >= 0 {
			t.text, rest = rest[1:1+end], rest[2+end:]
		} else {
			t.text, rest = strings.TrimSpace(rest[1:]), ""
		}
	} else {
		end := 0
		for ; end < len(rest); end++ {
			kind := byteKinds[rest[end]]
			if kind != ordinary && (kind != bar || s.array) && (kind != slash || strings.HasPrefix(rest[end:], "//")) {
				break
			}
		}
		t.text, rest = rest[:end], rest[end:]
	}
	rest = skipBlanks(rest)
	if rest != "" && (byteKinds[rest[0]] == separator || s.array && rest[0] == '|') {
		after, rest = rest[0], rest[1:]
	}
	s.rest = rest
	return t, after
}

// next returns the next value, and its name if it has one. An empty value
// ends the line.
func (s *scanner) next() (name string, value token) {
	value, after := s.word()
	if after == '=' {
		name = value.text
		value, _ = s.word()
	}
	return name, s.substitute(value)
}

// value is next without the name.
func (s *scanner) value() token {
	_, value := s.next()
	return value
}

// substitute replaces a leading @variable, which a dot or a caret ends.
func (s *scanner) substitute(t token) token {
	if len(t.text) < 2 || t.text[0] != '@' {
		return t
	}
	end := strings.IndexAny(t.text, ".^")
	if end < 0 {
		end = len(t.text)
	}
	value, ok := s.variables[strings.ToLower(t.text[:end])]
	if !ok {
		return t
	}
	return token{value.text + t.text[end:], value.quoted || t.quoted}
}

// A vocabulary finds names as OpenDSS does: without regard to case, and by
// any prefix.
type vocabulary struct {
	names []string
	known map[string]int // spellings met so far
}

func newVocabulary(names string) vocabulary {
	return vocabulary{names: strings.Fields(names), known: map[string]int{}}
}

// find gives the index of the name spelled, or else of the first that begins
// so, or else -1.
func (v *vocabulary) find(spelling string) int {
	if i, ok := v.known[spelling]; ok {
		return i
	}
	lower, found := strings.ToLower(spelling), -1
	for i, name := range v.names {
		if name == lower || found < 0 && strings.HasPrefix(name, lower) {
			found = i
		}
	}
	if found < 0 {
		if name, ok := formerNames[lower]; ok {
			found = v.find(name)
		}
	}
	v.known[spelling] = found
	return found
}

// formerNames are spellings of other versions of OpenDSS.
var formerNames = map[string]string{
	"pctpmpp": "%pmpp", "kvarlimit": "kvarmax", "%perm": "pctperm", "%minkvar": "pctminkvar",
}
