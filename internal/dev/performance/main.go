// Performance measures the tables of docs/performance.md, and prints them. Run it
// in a clone:
//
//	go run ./internal/dev/performance [options] [STUDY...]
//
// With -update it also writes them into the page. The STUDY folders, if any, replace
// the generated ones in the tables schedule, feeders-with-controls, other-solvers
// and power-flow.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A survey is one run of the measurements.
type survey struct {
	mostRuns    int
	quick       bool
	peerTimeout time.Duration
	scsFolder   string
	page        string   // the file to update, or empty
	given       []string // the user's studies

	scratch  string
	examples string
	gridplan program
}

// A topic is one table. Its name is that of its markers in the page.
type topic struct {
	name    string
	measure func(*survey, context.Context) (*table, error)
}

// machine names the table that says where the others were measured. Every run gives it.
const machine = "machine"

var topics = []topic{
	{machine, (*survey).describeMachine},
	{"schedule", (*survey).schedules},
	{"feeders-with-controls", (*survey).feedersWithControls},
	{"larger-studies", (*survey).largerStudies},
	{"batteries", (*survey).batteries},
	{"least-rates", (*survey).leastRates},
	{"other-solvers", (*survey).otherSolvers},
	{"inner-steps", (*survey).innerSteps},
	{"power-flow", (*survey).yearOfFlow},
	{"kernels", (*survey).kernels},
	{"hosting", (*survey).hosting},
	{"hosting-bisection", (*survey).hostingBesideBisection},
	{"batches", (*survey).batches},
	{"reading-files", (*survey).readingFiles},
	{"valley-filling", (*survey).valleyFleets},
	{"valley-methods", (*survey).valleyMethods},
	{"valley-papers", (*survey).valleyPapers},
	{"valley-updates", (*survey).valleyUpdates},
	{"load-shaping", (*survey).loadShaping},
	{"dispatch", (*survey).dispatch},
	{"stations", (*survey).stations},
}

func main() {
	s := &survey{}
	only := flag.String("only", "", "measure only these `TABLES`, with commas between: "+
		strings.Join(topicNames(), ", "))
	flag.StringVar(&s.page, "update", "", "replace the measured tables in this `PAGE`")
	flag.IntVar(&s.mostRuns, "runs", 11, "a time is the median of at most `N` runs")
	flag.BoolVar(&s.quick, "quick", false, "only see that the tables work: small studies, and one run of each")
	flag.DurationVar(&s.peerTimeout, "timeout", time.Minute, "for each run of Clp or SCS")
	flag.StringVar(&s.scsFolder, "scs", "", "also run SCS, from a `FOLDER` in which \"npm install scs-solver\" was run")
	flag.Parse()
	s.given = flag.Args()
	if s.quick {
		s.mostRuns = 1
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := s.run(ctx, *only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "performance:", err)
		os.Exit(1)
	}
}

func (s *survey) run(ctx context.Context, only string) error {
	if s.mostRuns < 1 {
		return fmt.Errorf("-runs is %d, but must be at least 1", s.mostRuns)
	}
	chosen, err := chooseTopics(only)
	if err != nil {
		return err
	}
	if s.page != "" {
		if err := checkPage(s.page, chosen); err != nil {
			return err
		}
	}
	s.scratch, err = os.MkdirTemp("", "gridplan-performance-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	root, err := goTool(ctx, "list", "-m", "-f", "{{.Dir}}", "gridplan")
	if err != nil {
		return err
	}
	s.examples = filepath.Join(strings.TrimSpace(root), "examples")
	s.gridplan, err = s.build(ctx, "")
	if err != nil {
		return err
	}

	// A table that fails does not cost the minutes spent on the others.
	var failures error
	for _, topic := range chosen {
		if err := s.publish(ctx, topic); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", topic.name, err))
		}
		if ctx.Err() != nil {
			return errors.Join(failures, ctx.Err())
		}
	}
	return failures
}

// publish measures one table, prints it, and puts it in the page if there is one.
func (s *survey) publish(ctx context.Context, topic topic) error {
	began := time.Now()
	measured, err := topic.measure(s, ctx)
	if err != nil {
		return err
	}
	fmt.Printf("%s, measured in %.0f s:\n\n%s\n", topic.name, time.Since(began).Seconds(), measured)
	if s.page == "" {
		return nil
	}
	return updatePage(s.page, topic.name, measured.String())
}

func topicNames() (names []string) {
	for _, topic := range topics {
		names = append(names, topic.name)
	}
	return names
}

// chooseTopics returns the machine and the topics that only lists, or all if it is empty.
func chooseTopics(only string) ([]topic, error) {
	if only == "" {
		return topics, nil
	}
	names := strings.Split(only, ",")
	for _, name := range names {
		if !slices.Contains(topicNames(), name) {
			return nil, fmt.Errorf("there is no table %q; see -help", name)
		}
	}
	return slices.DeleteFunc(slices.Clone(topics), func(t topic) bool {
		return t.name != machine && !slices.Contains(names, t.name)
	}), nil
}
