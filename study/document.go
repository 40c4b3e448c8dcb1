package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// maxSettingsBytes also bounds how deeply a TOML file can nest.
const maxSettingsBytes = 1 << 20

// plainBlanks mends what pasting from a page or an old editor leaves in a file.
var plainBlanks = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\u202f", " ", "\u200b", "")

// A document is a TOML file as dotted keys with their lines. Its getters gather
// faults, and remember which keys were asked for, so the rest are unknown.
type document struct {
	file   string
	values map[string]any
	lines  map[string]int
	known  []string
	faults fault.List
}

func parseDocument(data []byte, file string) (*document, error) {
	text, _, err := table.Decode(data, file, "")
	if err != nil {
		return nil, err
	}
	var tree map[string]any
	err = toml.Unmarshal(text, &tree)
	if err != nil {
		text, tree = []byte(plainBlanks.Replace(string(text))), nil
		err = toml.Unmarshal(text, &tree)
	}
	if err != nil {
		return nil, syntaxFault(err, text, file)
	}
	d := &document{file: file, values: map[string]any{}, lines: keyLines(text)}
	for name, value := range tree {
		section, ok := value.(map[string]any)
		if !ok {
			d.values[name] = value
		}
		for key, value := range section {
			d.values[name+"."+key] = value
		}
	}
	return d, nil
}

func syntaxFault(err error, text []byte, file string) error {
	line := 0
	remedy := `write each setting once, as key = value, with text between straight quotation marks as in step = "15m"`
	if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ = decodeErr.Position()
	}
	lines := strings.Split(string(text), "\n")
	if line > 0 && line <= len(lines) && strings.Contains(lines[line-1], `\`) {
		remedy = "write paths with / and not \\"
	}
	return fault.At(file, line, remedy, "this is not valid TOML: %s", strings.TrimPrefix(err.Error(), "toml: "))
}

// keyLines finds the line of each section and key in valid TOML.
func keyLines(text []byte) map[string]int {
	lines := map[string]int{}
	var parser unstable.Parser
	parser.Reset(text)
	section, line, counted := "", 1, 0
	for parser.NextExpression() {
		expression := parser.Expression()
		var parts []string
		if expression.Kind == unstable.KeyValue && section != "" {
			parts = append(parts, section)
		}
		for key := expression.Key(); key.Next(); {
			offset := max(int(key.Node().Raw.Offset), counted)
			line += strings.Count(string(text[counted:offset]), "\n")
			counted = offset
			parts = append(parts, string(key.Node().Data))
			if len(parts) > 2 {
				break // deeper keys are never known
			}
			name := strings.Join(parts, ".")
			lines[name] = cmp.Or(lines[name], line)
		}
		if expression.Kind != unstable.KeyValue {
			section = strings.Join(parts, ".")
		}
	}
	return lines
}

func (d *document) line(key string) int {
	section, _, _ := strings.Cut(key, ".")
	return cmp.Or(d.lines[key], d.lines[section])
}

func (d *document) faultf(key, remedy, format string, args ...any) {
	d.faults.Addf(d.file, d.line(key), remedy, format, args...)
}

// get returns nil for a key that is not set.
func (d *document) get(key string) any {
	if !slices.Contains(d.known, key) {
		d.known = append(d.known, key)
	}
	return d.values[key]
}

func (d *document) has(key string) bool { return d.get(key) != nil }

// require reports whether key is set, and adds a fault if not.
func (d *document) require(key, example string) bool {
	if !d.has(key) {
		d.faults.Addf(d.file, 0, fmt.Sprintf("add a line such as %s = %s above the first [section]", key, example),
			"%s is not set", key)
	}
	return d.has(key)
}

// wrong adds the fault that key's value is not what is described.
func (d *document) wrong(key, wanted string) {
	shown := table.Clip(fmt.Sprint(d.values[key]))
	if _, isText := d.values[key].(string); isText {
		shown = strconv.Quote(shown)
	}
	d.faultf(key, "give "+wanted, "%s is %s", key, shown)
}

func (d *document) text(key, otherwise string) string {
	if !d.has(key) {
		return otherwise
	}
	text, _ := d.get(key).(string)
	text = strings.TrimSpace(text)
	if text == "" {
		d.wrong(key, "some text between quotation marks, or remove the line")
		return otherwise
	}
	return text
}

// choice returns the index of key's value among choices, or -1 if it is not set.
func (d *document) choice(key string, choices ...string) int {
	text := d.text(key, "")
	i := slices.Index(choices, strings.ToLower(text))
	if i < 0 && text != "" {
		d.wrong(key, `"`+strings.Join(choices, `" or "`)+`"`)
	}
	return i
}

func (d *document) flag(key string) bool {
	value, ok := d.get(key).(bool)
	if !ok && d.has(key) {
		d.wrong(key, "true or false, without quotation marks")
	}
	return value
}

// number reads a value from least to most, which are finite.
func (d *document) number(key string, otherwise, least, most float64) float64 {
	value := math.NaN()
	switch v := d.get(key).(type) {
	case nil:
		return otherwise
	case int64:
		value = float64(v)
	case float64:
		value = v
	case string:
		d.wrong(key, "a number, without quotation marks or a unit")
		return otherwise
	}
	if !(value >= least && value <= most) {
		d.wrong(key, fmt.Sprintf("a number from %g to %g", least, most))
		return otherwise
	}
	return value
}

// count reads a whole number from 1 to most, and gives 0 for anything else.
func (d *document) count(key string, most int) int {
	value := d.number(key, 0, 1, float64(most))
	if value != math.Trunc(value) {
		d.wrong(key, "a whole number")
		return 0
	}
	return int(value)
}

// err gives the faults of unknown keys, which often cause the others, and then
// those gathered.
func (d *document) err() error {
	var faults fault.List
	keys := slices.SortedFunc(maps.Keys(d.values), func(a, b string) int {
		return cmp.Or(d.line(a)-d.line(b), strings.Compare(a, b))
	})
	for _, key := range keys {
		if !slices.Contains(d.known, key) {
			faults.Addf(d.file, d.line(key), d.suggest(key), "unknown key %q", table.Clip(key))
		}
	}
	faults.Add(d.faults.Err())
	return faults.Err()
}

// suggest looks for the key meant: first in the same section, then in any.
func (d *document) suggest(key string) string {
	section, name := splitKey(key)
	var neighbors, names, sections []string
	for _, known := range d.known {
		s, n := splitKey(known)
		names, sections = append(names, n), append(sections, s)
		if s == section {
			neighbors = append(neighbors, n)
		}
	}
	if near := fault.Nearest(name, neighbors); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if near := fault.Nearest(section, sections); near != "" && neighbors == nil {
		return fmt.Sprintf("did you mean the section [%s]?", near)
	}
	if section == "" && slices.Contains(sections, name) {
		return fmt.Sprintf("write [%s] on a line of its own, and its keys below", name)
	}
	switch i := slices.Index(names, fault.Nearest(name, names)); {
	case i >= 0 && sections[i] == "":
		return fmt.Sprintf("%q belongs above the first [section]", names[i])
	case i >= 0:
		return fmt.Sprintf("%q belongs under [%s]", names[i], sections[i])
	case neighbors == nil:
		return "the sections are " + strings.Join(slices.Compact(slices.Sorted(slices.Values(sections)))[1:], ", ")
	}
	return "the keys here are " + strings.Join(neighbors, ", ")
}

func splitKey(key string) (section, name string) {
	if section, name, ok := strings.Cut(key, "."); ok {
		return section, name
	}
	return "", key
}

// hasUnknownBeyond reports whether any unknown key lies outside the sections.
func (d *document) hasUnknownBeyond(sections ...string) bool {
	for key := range d.values {
		if section, _ := splitKey(key); !slices.Contains(d.known, key) && !slices.Contains(sections, section) {
			return true
		}
	}
	return false
}

// hasSection reports whether any key is set under a section. It changes nothing.
func (d *document) hasSection(name string) bool {
	for key := range d.values {
		if section, _ := splitKey(key); section == name {
			return true
		}
	}
	return false
}

// isSet is like has, but changes nothing, and so is safe for concurrent use.
func (d *document) isSet(key string) bool { return d.values[key] != nil }
