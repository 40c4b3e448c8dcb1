package main

import (
	"bytes"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"gridplan/internal/cluster/broker"
)

// The optima of "generate stations --size 6", by "clp problem.mps -solve" on what
// "stations --export-problem" writes, with all the stations and without those of agent c.
const (
	optimumOfAll    = 179.232532
	optimumWithoutC = 115.1227179
)

// An agentRun is three agent processes and their server, on loopback.
type agentRun struct {
	*testing.T
	dir      string
	server   *broker.Conn
	agents   map[string]*exec.Cmd
	messages map[string]*bytes.Buffer
}

// startAgents returns when the agents are some ten rounds into a run of hundreds.
func startAgents(t *testing.T, timeout string) *agentRun {
	t.Parallel()
	r := &agentRun{T: t, dir: t.TempDir(), agents: map[string]*exec.Cmd{}, messages: map[string]*bytes.Buffer{}}
	folder := filepath.Join(r.dir, "study")
	if run(t.Context(), []string{"gridplan", "generate", "stations", "--size", "6", "--out", folder}, io.Discard,
		os.Stderr) != exitSolved {
		t.Fatal("no study")
	}
	r.serve("")
	t.Cleanup(func() { r.stopServer() })
	underWay, distinct := make(chan struct{}), map[string]bool{}
	announce := sync.OnceFunc(func() { close(underWay) })
	_, err := r.server.NATS.Subscribe("gridplan.stations.>", func(m *nats.Msg) {
		distinct[string(m.Data[max(len(m.Data)-2000, 0):])] = true
		if len(distinct) > 30 {
			announce()
		}
	})
	r.check(err)
	for _, name := range []string{"a", "b", "c"} {
		cmd := exec.CommandContext(t.Context(), "gridplan", "agent", folder, "--run", "test", "--name", name,
			"--agents", "a,b,c", "--nats", r.server.URL,
			"--timeout", timeout, "--tolerance", "1e-4", "--threads", "1", "--out", filepath.Join(r.dir, name))
		r.agents[name], r.messages[name] = cmd, new(bytes.Buffer)
		cmd.Stderr = r.messages[name]
		r.check(cmd.Start())
	}
	select {
	case <-underWay:
	case <-time.After(2 * time.Minute):
		t.Fatal("the agents do not start")
	}
	return r
}

func (r *agentRun) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *agentRun) serve(address string) {
	var err error
	r.server, err = broker.Connect(r.Context(),
		broker.Options{Listen: address, StoreDir: filepath.Join(r.dir, "store")})
	r.check(err)
}

func (r *agentRun) stopServer() (address string) {
	if r.server != nil {
		address = r.server.URL
		r.server.Close()
		r.server = nil
	}
	return address
}

func (r *agentRun) wantSolved(optimum float64, names ...string) {
	r.Helper()
	for _, name := range names {
		if err := r.agents[name].Wait(); err != nil {
			r.Fatalf("%s: %v\n%s", name, err, r.messages[name])
		}
		summary, err := os.ReadFile(filepath.Join(r.dir, name, "summary.csv"))
		r.check(err)
		cost, err := strconv.ParseFloat(string(regexp.MustCompile(`\ncost,(.*)`).FindSubmatch(summary)[1]), 64)
		r.check(err)
		if math.Abs(cost/optimum-1) > 1e-3 {
			r.Errorf("%s ends at %v, want %v\n%s", name, cost, optimum, r.messages[name])
		}
	}
}

func (r *agentRun) wantCutOff(names ...string) {
	r.Helper()
	for _, name := range names {
		err := r.agents[name].Wait()
		if r.agents[name].ProcessState.ExitCode() != exitFailed || !strings.Contains(r.messages[name].String(),
			"is cut off") || exists(filepath.Join(r.dir, name, "schedule.csv")) {
			r.Errorf("%s: %v\n%s", name, err, r.messages[name])
		}
	}
}

func TestAgentsOutliveAKilledOne(t *testing.T) {
	r := startAgents(t, "3s")
	r.check(r.agents["c"].Process.Kill())
	if r.agents["c"].Wait() == nil {
		t.Fatal("c had finished")
	}
	r.wantSolved(optimumWithoutC, "a", "b")
}

func TestAgentsOutliveARestartOfTheServer(t *testing.T) {
	r := startAgents(t, "15s")
	r.serve(r.stopServer())
	r.wantSolved(optimumOfAll, "a", "b", "c")
	if !strings.Contains(r.messages["a"].String(), "lost NATS") {
		t.Error("the run was over before the restart")
	}
}

func TestAgentsStopWithoutTheServer(t *testing.T) {
	r := startAgents(t, "2s")
	r.stopServer()
	r.wantCutOff("a", "b", "c")
}
