package batch

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/table"
)

// maxJobs is the most jobs in one batch.
const maxJobs = 200_000

// A FlagKind says what a column of parameters is to a command.
type FlagKind int

// The kinds of column.
const (
	NotAFlag FlagKind = iota
	NumberFlag
	OtherFlag
)

// A Request is a batch as the user gives it.
type Request struct {
	Command string
	Studies []string
	Flags   []string // for every job, each as --name=value
	Table   string   // the path of a table of parameters, if any
	// Flag says what a column's name is to the command. It returns an error for an
	// option that a job may not have, or a name with dashes that is no option.
	Flag func(name string) (FlagKind, error)
}

// A Plan is a batch's jobs: for each study in turn, each row of parameters.
type Plan struct {
	Jobs    []Job
	Notes   []string
	columns []string // of the parameters
	inputs  []string
}

// NewPlan reads the parameters and names the jobs.
func NewPlan(r Request) (*Plan, error) {
	p, rows := &Plan{}, []Job{{}}
	if r.Table != "" {
		var err error
		if rows, err = p.readRows(r); err != nil {
			return nil, err
		}
	}
	studies := r.Studies
	if len(studies) == 0 {
		studies = []string{""}
	}
	if len(studies)*len(rows) > maxJobs {
		return nil, fmt.Errorf("there are %d jobs, and a batch may have %d; split it", len(studies)*len(rows), maxJobs)
	}
	taken := map[string]bool{}
	for _, study := range studies {
		for i, row := range rows {
			job := row
			job.Command, job.Study, job.Flags = r.Command, cmp.Or(row.Study, study), slices.Concat(r.Flags, row.Flags)
			switch {
			case r.Table == "":
				job.Name = nameOf(study)
			case len(studies) > 1:
				job.Name = nameOf(study) + "-" + cmp.Or(row.Name, strconv.Itoa(i+1))
			case row.Name == "":
				job.Name = strconv.Itoa(i + 1)
			}
			for stem, n := job.Name, 2; taken[strings.ToLower(job.Name)]; n++ {
				job.Name = stem + "-" + strconv.Itoa(max(n, len(p.Jobs)+1)) // its place in the batch
			}
			taken[strings.ToLower(job.Name)] = true
			p.Jobs = append(p.Jobs, job)
		}
	}
	return p, nil
}

const maxNameBytes = 100

var (
	unsafeInName = regexp.MustCompile(`[^\pL\pN._-]+`)
	plainNumber  = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$`)
)

// folderName makes text fit to be a folder's name. It may leave nothing.
func folderName(text string) string {
	name := unsafeInName.ReplaceAllString(text, "-")
	return strings.Trim(strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], ""), ".-")
}

// nameOf is a study's own name, or its folder's where every study has that name.
func nameOf(study string) string {
	name := filepath.Base(study)
	if strings.EqualFold(name, "study.toml") || strings.EqualFold(name, "master.dss") {
		name = filepath.Base(filepath.Dir(study))
	}
	return cmp.Or(folderName(name), "study")
}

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
			return nil, fault.At(t.File, t.HeaderLine, "remove one", "there are two columns called %q", table.Clip(bare))
		}
		names[bare] = true
		if columns[col], err = r.column(t, col, name); err != nil {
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
			if job.Name = text; folderName(text) != text {
				t.Faultf(row, fmt.Sprintf("use up to %d letters and digits, with . _ or - between them", maxNameBytes), "%q cannot be a folder's name", table.Clip(text))
			}
		}, nil
	case "study":
		if len(r.Studies) > 0 {
			return nil, fmt.Errorf("the table has a study column, and so has no use for %q; leave out either", r.Studies[0])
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
		return nil, fmt.Errorf("%s is both a column and an option of every job; leave out either", strings.Trim(flag, "="))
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
