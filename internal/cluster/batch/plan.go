package batch

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxJobs is the most jobs in one batch.
const maxJobs = 200_000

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
		rows, err = p.readRows(r)
		if err != nil {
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

var unsafeInName = regexp.MustCompile(`[^\pL\pN._-]+`)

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
