package batch

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A FlagKind says what a column of parameters is to a command.
type FlagKind int

// The kinds of column.
const (
	NotAFlag FlagKind = iota
	NumberFlag
	OtherFlag
)

// A column sets one thing in a job from a cell that is not blank.
type column func(job *Job, row int, text string)

func (p *Plan) readRows(r Request) ([]Job, error) {
	t, err := table.Read(r.Table, table.Options{})
	if err != nil {
		return nil, err
	}
	columns, names := make([]column, len(t.Header)), map[string]bool{}
	var parameters []int
	for col, header := range t.Header {
		name := strings.TrimLeft(strings.ToLower(strings.TrimSpace(header)), "'")
		bare := strings.TrimLeft(name, "-")
		if names[bare] {
			return nil, fault.At(t.File, t.HeaderLine, "remove one", "there are two columns called %q",
				table.Clip(bare))
		}
		names[bare] = true
		columns[col], err = r.column(t, col, name)
		if err != nil {
			return nil, fault.At(t.File, t.HeaderLine, "", "%w", err)
		}
		if bare != "name" && bare != "study" {
			p.columns, parameters = append(p.columns, bare), append(parameters, col)
		}
	}
	if t.Len() == 0 {
		return nil, fault.At(t.File, 0, "add a row for each job", "the table has no rows")
	}
	rows, lines := make([]Job, t.Len()), map[string]int{}
	for i := range rows {
		job := &rows[i]
		for col, set := range columns {
			if text := t.Text(i, col); text != "" {
				set(job, i, text)
			}
		}
		for _, col := range parameters {
			job.cells = append(job.cells, t.Text(i, col))
		}
		if line := lines[strings.ToLower(job.Name)]; line > 0 && job.Name != "" {
			t.Faultf(i, "give each row its own", "line %d has the name %q too", line, job.Name)
		}
		lines[strings.ToLower(job.Name)] = t.Line(i)
		if names["study"] && job.Study == "" {
			t.Faultf(i, "name one in each row", "the study is blank")
		}
	}
	p.Notes, p.inputs = t.Notes, []string{r.Table}
	return rows, t.Err()
}

func (r Request) column(t *table.Table, col int, name string) (column, error) {
	switch name {
	case "name":
		return func(job *Job, row int, text string) {
			job.Name = text
			if folderName(text) != text {
				t.Faultf(row, fmt.Sprintf("use up to %d letters and digits, with . _ or - between them", maxNameBytes),
					"%q cannot be a folder's name", table.Clip(text))
			}
		}, nil
	case "study":
		if len(r.Studies) > 0 {
			return nil, fmt.Errorf("the table has a study column, and so has no use for %q; leave out either",
				r.Studies[0])
		}
		return func(job *Job, _ int, text string) { job.Study = filepath.FromSlash(text) }, nil
	}
	kind, err := r.Flag(name)
	if kind == NotAFlag {
		return func(job *Job, row int, text string) {
			if job.Settings == nil {
				job.Settings = map[string]any{}
			}
			job.Settings[name] = setting(t, row, col, text)
		}, err
	}
	flag := "--" + strings.TrimLeft(name, "-") + "="
	if slices.ContainsFunc(r.Flags, func(given string) bool { return strings.HasPrefix(given, flag) }) {
		return nil, fmt.Errorf("%s is both a column and an option of every job; leave out either",
			strings.Trim(flag, "="))
	}
	return func(job *Job, row int, text string) {
		if kind == NumberFlag {
			text = strconv.FormatFloat(t.Number(row, col), 'f', -1, 64)
		}
		job.Flags = append(job.Flags, flag+text)
	}, err
}

// setting is a cell as TOML would give it, but that text needs no quotation marks.
func setting(t *table.Table, row, col int, text string) any {
	switch {
	case plainNumber.MatchString(text):
		return t.Number(row, col)
	case strings.EqualFold(text, "true"), strings.EqualFold(text, "false"):
		return strings.EqualFold(text, "true")
	}
	return strings.Trim(text, `"`)
}

var plainNumber = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$`)
