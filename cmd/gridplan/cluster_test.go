//go:build unix

package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// A cluster is real processes on loopback. Workers and servers start in empty
// folders, so they can have no input but through NATS.
type cluster struct {
	*testing.T
	dir, url string
}

type member struct {
	t       *testing.T
	process *exec.Cmd
	mu      sync.Mutex
	log     bytes.Buffer
}

func (m *member) Write(text []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.log.Write(text)
}

func (m *member) said() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.log.String()
}

const clusterPatience = 3 * time.Minute

// await waits until the process has printed pattern, and returns the match.
func (m *member) await(pattern string) string {
	m.t.Helper()
	for wanted, began := regexp.MustCompile(pattern),
		time.Now(); time.Since(began) < clusterPatience; time.Sleep(2 * time.Millisecond) {
		if match := wanted.FindString(m.said()); match != "" {
			return match
		}
	}
	m.t.Fatalf("%s never said %q", m.process.Args, pattern)
	return ""
}

func (m *member) end(signal syscall.Signal) {
	_ = m.process.Process.Signal(signal) // it may have ended
	_ = m.process.Wait()
}

func (m *member) exits(code int) {
	m.t.Helper()
	defer time.AfterFunc(clusterPatience, func() { _ = m.process.Process.Kill() }).Stop()
	if err := m.process.Wait(); m.process.ProcessState.ExitCode() != code {
		m.t.Fatalf("%s ended with %v, want exit code %d", m.process.Args, err, code)
	}
}

func (c *cluster) start(dir, line string) *member {
	m := &member{t: c.T, process: exec.Command("gridplan", strings.Fields(line)...)}
	m.process.Dir, m.process.Stdout, m.process.Stderr = dir, m, m
	if err := m.process.Start(); err != nil {
		c.Fatal(err)
	}
	c.Cleanup(func() {
		m.end(syscall.SIGKILL)
		if c.Failed() {
			c.Logf("%s:\n%s", line, m.said())
		}
	})
	return m
}

// serve starts the server, on the port that it had before if it had one.
func (c *cluster) serve(store string) *member {
	address := "0"
	if c.url != "" {
		address = c.url[strings.Index(c.url, "@")+1:]
	}
	m := c.start(c.TempDir(), "worker --serve-only --listen me:sesame@"+address+" --nats-store "+store)
	c.url = "me:sesame@" + strings.TrimSpace(m.await(`127\.0\.0\.1:\d+\n`))
	return m
}

func (c *cluster) worker() *member {
	return c.start(c.TempDir(), "worker --threads 1 --out . --nats "+c.url)
}

func (c *cluster) batch(line string) *member {
	return c.start(c.dir, "batch --lease 2s --nats "+c.url+" "+line)
}

func (c *cluster) write(name, text string) {
	path := filepath.Join(c.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		c.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		c.Fatal(err)
	}
}

func (c *cluster) read(name string) string {
	text, err := os.ReadFile(filepath.Join(c.dir, name))
	if err != nil {
		c.Fatal(err)
	}
	return string(text)
}

// sameResults compares two batches' tables, timings aside, and the named files of each job.
func (c *cluster) sameResults(a, b string, jobs int, files ...string) {
	var tables [2][][]string
	for i, out := range []string{a, b} {
		rows, err := csv.NewReader(strings.NewReader(c.read(out + "/results.csv"))).ReadAll()
		if err != nil || len(rows) != jobs+1 {
			c.Fatalf("%s has %d rows, and %v", out, len(rows), err)
		}
		timing := slices.Index(rows[0], "solve_seconds")
		for _, row := range rows {
			tables[i] = append(tables[i], slices.Delete(row, timing, timing+1))
		}
	}
	if !slices.EqualFunc(tables[0], tables[1], slices.Equal) {
		c.Errorf("the tables differ:\n%q\n%q", tables[0], tables[1])
	}
	for _, row := range tables[0][1:] {
		for _, file := range files {
			name := "/jobs/" + row[0] + "/" + file
			if !slices.Contains(row, "failed") && c.read(a+name) != c.read(b+name) {
				c.Errorf("%s differs", name)
			}
		}
	}
}

func newCluster(t *testing.T) *cluster {
	t.Parallel()
	return &cluster{T: t, dir: t.TempDir()}
}

func TestClusterOutlivesAWorkerAndItsServer(t *testing.T) {
	c, store := newCluster(t), t.TempDir()
	cases := "study,steps,load-scale\nabsent.dss,1,1\n"
	for i := range 5 {
		cases += fmt.Sprintf("ieee123,40000,0.%d\n", 5+i)
	}
	c.write("cases.csv", cases)
	serial := c.start(c.dir, "batch powerflow --table cases.csv --threads 1 -o serial")

	server := c.serve(store)
	batch, doomed := c.batch("powerflow --table cases.csv -o spread --attempts 10"), c.worker()
	doomed.await("started")
	doomed.end(syscall.SIGKILL)
	first, second := c.worker(), c.worker()
	first.await("started")
	server.end(syscall.SIGKILL)
	first.await("lost NATS")
	c.serve(store)

	batch.exits(exitUnmet)
	serial.exits(exitUnmet)
	c.sameResults("serial", "spread", 6, "series.csv")
	if !strings.Contains(batch.said(), "5 solved, 1 failed") {
		t.Error("only the absent feeder should fail")
	}
	for _, m := range []*member{server, batch, first, second} {
		if strings.Contains(m.said(), "sesame") {
			t.Errorf("%s printed the password", m.process.Args)
		}
	}
}

func TestClusterGivesUpAJobThatKillsWorkers(t *testing.T) {
	c := newCluster(t)
	c.write("cases.csv", "name,steps\nendless,100000000\nbrief,1\n")
	c.serve(t.TempDir())
	batch := c.batch("powerflow ieee123 --table cases.csv --attempts 2")
	// A worker that is asked to stop costs the job no attempt.
	for _, loss := range []struct {
		attempt string
		signal  syscall.Signal
	}{{"1", syscall.SIGTERM}, {"1", syscall.SIGKILL}, {"2", syscall.SIGKILL}} {
		worker := c.worker()
		worker.await(`"endless": started, attempt ` + loss.attempt)
		worker.end(loss.signal)
	}
	c.worker()
	batch.exits(exitUnmet)
	table := c.read("out/batch/results.csv")
	if !regexp.MustCompile(`\nendless,.*,failed,.*lost on each of 2 attempts.*\nbrief,.*,solved,`).MatchString(table) {
		t.Error(table)
	}
}

func TestClusterSendsFeedersAndResumes(t *testing.T) {
	c := newCluster(t)
	c.write("grid/common/Lines.dss", "new line.l bus1=sourcebus bus2=b length=1 units=km\n")
	c.write("grid/main/master.dss", "new circuit.c basekv=12.47\nredirect ..\\COMMON\\lines.dss\n"+
		"new loadshape.s npts=2 interval=12 mult=(file=shape.txt)\nnew load.l bus1=b kv=12.47 kw=100 daily=s\n")
	c.write("grid/main/shape.txt", "0.5\n1\n")
	c.start(c.dir, "init grid/main/master.dss -o study").exits(exitSolved)
	c.start(c.dir, "convert grid/main/master.dss -o tables").exits(exitSolved)
	c.write("cases.csv", "feeder\n../grid/main/master.dss\n"+filepath.Join(c.dir, "grid/main")+"\n../tables\n")
	const jobs = "schedule study --table cases.csv --threads 1 "
	c.start(c.dir, "batch "+jobs+"-o serial -- --export-dss").exits(exitSolved)

	c.serve(t.TempDir())
	batch, worker := c.batch(jobs+"-o spread --depth 1 -- --export-dss"), c.worker()
	worker.await(`"2": started`)
	worker.end(syscall.SIGKILL)
	batch.end(syscall.SIGINT)
	batch, worker = c.batch(jobs+"-o spread -- --export-dss"), c.worker()
	batch.exits(exitSolved)
	c.sameResults("serial", "spread", 3, "schedule.csv", "prices.csv", "schedule.dss")
	if strings.Contains(worker.said(), `"1"`) {
		t.Error("a job that had ended was run again")
	}

	c.write("grid/common/Lines.dss", "new line.l bus1=sourcebus bus2=b length=2 units=km\n")
	c.batch(jobs + "-o spread -- --export-dss").exits(exitSolved)
	effort := c.read("spread/jobs.csv")
	if !regexp.MustCompile(`\n1,false,.*\n2,false,.*\n3,true,`).MatchString(effort) {
		t.Errorf("only the jobs that read the changed script should be redone:\n%s", effort)
	}
}
