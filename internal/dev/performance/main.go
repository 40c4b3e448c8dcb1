// Performance prints the tables of docs/performance.md. Run it in a clone:
//
//	go run ./internal/dev/performance [options] [STUDY...]
//
// The STUDY folders, if any, replace the generated ones in the first three tables,
// and their feeders in the table of AC flow.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"gridplan/internal/dev/benchmark"
)

// A survey is one run of the measurements.
type survey struct {
	scratch      string
	bench, peers benchmark.Bench
	studies      []string
	given        bool // whether those are the user's
}

type section struct {
	name    string
	measure func(*survey, context.Context) error
}

var sections = []section{
	{"schedule", (*survey).schedules},
	{"field", (*survey).fieldFeeders},
	{"peers", (*survey).comparePeers},
	{"growth", (*survey).growth},
	{"flow", (*survey).yearOfFlow},
	{"kernels", (*survey).kernels},
}

func main() {
	s := &survey{}
	only := flag.String("only", "schedule,field,peers,growth,flow,kernels", "the tables to measure")
	flag.IntVar(&s.bench.Runs, "runs", 11, "times are the median of so many runs")
	flag.DurationVar(&s.peers.Timeout, "timeout", 10*time.Minute, "for each run of Clp or SCS")
	flag.StringVar(&s.peers.SCS, "scs", "", "a folder in which \"npm install scs-solver\" was run")
	flag.Parse()
	s.studies, s.given = flag.Args(), flag.NArg() > 0

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := s.run(ctx, strings.Split(*only, ","))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "performance:", err)
		os.Exit(1)
	}
}

func (s *survey) run(ctx context.Context, names []string) (err error) {
	for _, name := range names {
		if !slices.ContainsFunc(sections, func(known section) bool { return known.name == name }) {
			return fmt.Errorf("there is no table %q; see -help", name)
		}
	}
	if s.bench.Runs < 1 {
		return fmt.Errorf("-runs is %d, but must be at least 1", s.bench.Runs)
	}
	s.scratch, err = os.MkdirTemp("", "gridplan-performance-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	s.bench.Gridplan, err = s.build(ctx, "")
	if err != nil {
		return err
	}
	if len(s.studies) == 0 {
		s.studies, err = s.usualStudies(ctx)
		if err != nil {
			return err
		}
	}
	fmt.Printf("%s, %d cores, %s/%s, %s\n", processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH,
		runtime.Version())
	for _, section := range sections {
		if slices.Contains(names, section.name) {
			if err := section.measure(s, ctx); err != nil {
				return fmt.Errorf("%s: %w", section.name, err)
			}
		}
	}
	return nil
}

func (s *survey) build(ctx context.Context, tags string) (string, error) {
	program := filepath.Join(s.scratch, "gridplan"+tags+".exe")
	_, err := goTool(ctx, "build", "-tags", tags, "-o", program, "gridplan/cmd/gridplan")
	return program, err
}

func goTool(ctx context.Context, args ...string) (string, error) {
	log, err := exec.CommandContext(ctx, "go", args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", args[0], err, log)
	}
	return string(log), nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if found := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); found != nil {
		return string(found[1])
	}
	return "An unnamed processor"
}

// header starts a Markdown table of names and then figures.
func header(columns ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(columns, " | "), strings.Repeat("--:|", len(columns)-1))
}
