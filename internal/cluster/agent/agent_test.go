package agent

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"gridplan/internal/cluster/broker"
	"gridplan/internal/task/generate"
	"gridplan/stations"
)

func setUp(t *testing.T) (*broker.Conn, *stations.Problem) {
	t.Helper()
	conn, err := broker.Connect(t.Context(), broker.Options{StoreDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	files, err := generate.Stations(2, 1)
	if err != nil {
		t.Fatal(err)
	}
	s, err := generate.ReadStations(files)
	if err != nil {
		t.Fatal(err)
	}
	return conn, &s.Problem
}

func options(run, name string) Options {
	return Options{
		Run: run, Name: name, Agents: []string{"a.*", "b >"}, Timeout: time.Minute,
		Solver: stations.Options{Threads: 1},
	}
}

// With one station each, two agents add in the order of one process, and give its very bits.
func TestLateAndRepeatedMessagesChangeNothing(t *testing.T) {
	conn, p := setUp(t)
	want, err := stations.Solve(t.Context(), p, stations.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var seen [][]byte
	known := map[string]bool{}
	_, err = conn.NATS.Subscribe("gridplan.stations.>", func(m *nats.Msg) {
		if !known[string(m.Data)] {
			known[string(m.Data)], seen = true, append(seen, m.Data)
			for _, again := range [][]byte{m.Data, seen[len(seen)/2], seen[max(len(seen)-3, 0)]} {
				_ = conn.NATS.Publish(m.Subject, again) // fails only once the test is over
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	var wait sync.WaitGroup
	for i, name := range options("", "").Agents {
		wait.Go(func() {
			o := options("echo", name)
			o.Timeout = 10 * time.Second
			got, err := Run(t.Context(), conn, &stations.Problem{Market: p.Market, Stations: p.Stations[i : i+1]}, "",
				o)
			if err != nil || got.Cost != want.Cost || got.Iterations != want.Iterations || len(got.Lost) > 0 {
				t.Errorf("%s: %v, %v; want %v", name, got, err, want.Cost)
			}
		})
	}
	wait.Wait()
}

func TestOnlyOneHalfGoesOn(t *testing.T) {
	conn, p := setUp(t)
	var halves []*ledger
	for _, name := range options("", "").Agents {
		l, err := openLedger(t.Context(), conn.JetStream, options("split", name), [32]byte{})
		if err != nil {
			t.Fatal(err)
		}
		halves = append(halves, l)
	}
	final := halves[1].record
	part, err := stations.NewPart(p, stations.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer part.Close()
	final.Final = part.Propose()
	if err := errors.Join(halves[0].propose(t.Context(), halves[0].record.without([]string{"b >"})),
		halves[1].propose(t.Context(), final)); err != nil {
		t.Fatal(err)
	}
	for _, l := range halves {
		if r := l.record; r.Epoch != 1 || len(r.Members) != 1 || r.Members[0] != "a.*" || r.Final != nil {
			t.Errorf("the record is %+v", r)
		}
	}
}

func TestRefusesWhatDoesNotBelong(t *testing.T) {
	conn, p := setUp(t)
	first := options("run", "a.*")
	first.Timeout = 200 * time.Millisecond
	if got, err := Run(t.Context(), conn, p, "", first); err != nil || len(got.Lost) != 1 {
		t.Fatalf("%v, %v", got, err)
	}
	for _, c := range []struct{ name, identity, want string }{
		{"a.*", "", "already had an agent"}, {"b >", "another day", "began with other"}, {"b >", "", "cut off"},
		{"c", "", "among them"},
	} {
		if _, err := Run(t.Context(), conn, p, c.identity, options("run", c.name)); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
