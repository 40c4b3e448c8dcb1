package batch

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gridplan/internal/cluster/broker"
	"gridplan/internal/format/sandbox"
)

// TestMain doubles as a job's process. Its one command echoes a study file as its
// summary, or panics or hangs if the file says so.
func TestMain(m *testing.M) {
	if os.Args[len(os.Args)-1] != "job" {
		os.Exit(m.Run())
	}
	if Serve(context.Background(), os.Stdin, os.Stdout, func(ctx context.Context, job Job) (bool, error) {
		file, err := sandbox.Open(job.Study)
		if err != nil {
			return false, err
		}
		text, _ := io.ReadAll(file)
		if ctx.Err() == nil && string(text) == "panic" {
			panic("as asked")
		}
		if string(text) == "hang" {
			time.Sleep(time.Hour)
		}
		return true, os.WriteFile("summary.csv", fmt.Appendf(nil, "key,value\necho,%s\n", text), 0o666)
	}) != nil {
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var testMachine = Machine{Program: []string{must(os.Executable()), "job"}, Version: "1", Slots: 2, JobThreads: 1}

// echoes is a batch with a job for each text.
func echoes(t *testing.T, texts ...string) (*Plan, Options) {
	dir, request := t.TempDir(), Request{Command: "echo"}
	for i, text := range texts {
		request.Studies = append(request.Studies, filepath.Join(dir, fmt.Sprint("s", i)))
		check(t, os.WriteFile(request.Studies[i], []byte(text), 0o666))
	}
	return must(NewPlan(request)), Options{Machine: testMachine, Out: t.TempDir(), Attempts: 2}
}

func serve(t *testing.T, o broker.Options) *broker.Conn {
	conn := must(broker.Connect(t.Context(), o))
	t.Cleanup(conn.Close)
	return conn
}

func queueAt(conn *broker.Conn) *Queue {
	return &Queue{Conn: conn, Name: "a.b *>", Lease: time.Minute, Depth: 10}
}

func startWorker(t *testing.T, conn *broker.Conn, m Machine) {
	w := &Worker{
		Machine: m, Queue: &Queue{Conn: conn, Name: queueAt(nil).Name}, Scratch: t.TempDir(), Log: func(string) {},
	}
	var wait sync.WaitGroup
	t.Cleanup(wait.Wait)
	wait.Go(func() {
		if _, err := w.Work(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestAJobThatCrashesFailsAlone(t *testing.T) {
	for _, remote := range []bool{false, true} {
		plan, o := echoes(t, "-1.50", "panic", "=cmd")
		if remote {
			o.Queue = queueAt(serve(t, broker.Options{}))
			startWorker(t, o.Queue.Conn, testMachine)
		}
		r := must(Run(t.Context(), plan, o))
		var table strings.Builder
		check(t, r.writeResults(&table))
		for _, want := range []string{"s0,solved,-1.50,\n", "s1,failed,,", "panic: as asked", "s2,solved,'=cmd,\n"} {
			if !strings.Contains(table.String(), want) {
				t.Errorf("no %q in\n%s", want, &table)
			}
		}
		if r.records[1].Attempts != 2 {
			t.Errorf("%d attempts", r.records[1].Attempts)
		}
	}
}

func TestAWorkerOfAnotherVersionComputesNothing(t *testing.T) {
	plan, o := echoes(t, "x")
	o.Queue, o.Version = queueAt(serve(t, broker.Options{})), "2"
	startWorker(t, o.Queue.Conn, testMachine)
	r := must(Run(t.Context(), plan, o)).records[0]
	if r.Outcome != Failed || !strings.Contains(r.Message, "same version") {
		t.Errorf("%+v", r)
	}
}

func TestAServerThatLosesItsDataLosesNoJob(t *testing.T) {
	first := serve(t, broker.Options{})
	plan, o := echoes(t, "x", "y")
	o.Queue = queueAt(serve(t, broker.Options{URL: first.URL}))
	ended := make(chan *Result)
	go func() { ended <- must(Run(t.Context(), plan, o)) }()
	for ; ; time.Sleep(10 * time.Millisecond) {
		stream, err := first.JetStream.Stream(t.Context(), o.Queue.store())
		if err == nil && stream.CachedInfo().State.Msgs == 2 {
			break
		}
	}
	first.Close()
	startWorker(t, serve(t, broker.Options{Listen: first.URL}), testMachine)
	if r := <-ended; !r.Solved() {
		t.Errorf("%+v, %+v", r.records[0], r.records[1])
	}
}

func TestAJobIsQueuedOnceAndEndsOnce(t *testing.T) {
	ctx, q, id := t.Context(), queueAt(serve(t, broker.Options{})), fingerprint("job")
	s, w := must(q.open(ctx)), &Worker{Queue: q}
	for _, message := range []string{"first", "second"} {
		check(t, q.enqueue(ctx, id))
		check(t, w.deliver(ctx, id, failure("%s", message), ""))
	}
	if queued := must(s.consumer.Info(ctx)).NumPending; queued != 1 {
		t.Errorf("queued %d times", queued)
	}
	if r := must(s.receipt(ctx, id)); r.Record.Message != "first" {
		t.Errorf("%+v", r)
	}
}

func TestAnInputThatChangesIsNotSent(t *testing.T) {
	ctx, q := t.Context(), queueAt(serve(t, broker.Options{}))
	s, b := must(q.open(ctx)), &runner{Options: Options{Queue: q}, base: "."}
	stale := sandbox.Entry{Bytes: 3, SHA256: fingerprint("other contents")}
	err := b.sendInput(ctx, s, "batch_test.go", stale)
	if !errors.Is(err, errChanged) || must(s.has(ctx, "in/"+stale.SHA256)) {
		t.Error(err)
	}
}

func TestUnpackWritesOnlyPlainFiles(t *testing.T) {
	for _, header := range []tar.Header{
		{Name: "../up"}, {Name: "sub/file"}, {Name: `..\up`}, {Name: filepath.Join(t.TempDir(), "absolute")},
		{Name: "link", Typeflag: tar.TypeSymlink, Linkname: ".."},
		{Name: "hard", Typeflag: tar.TypeLink, Linkname: "../up"},
		{Name: "huge", Size: maxResultBytes + 1},
	} {
		var archive bytes.Buffer
		check(t, tar.NewWriter(&archive).WriteHeader(&header))
		w := must(newWorkspace(t.TempDir()))
		err := unpack(&archive, w.results())
		if !errors.As(err, new(lasting)) || len(must(os.ReadDir(w.results()))) > 0 ||
			len(must(os.ReadDir(string(w)))) > 1 {
			t.Errorf("%s gives %v", header.Name, err)
		}
	}
}

func TestShardsHoldEachJobOnce(t *testing.T) {
	for n := 1; n < 9; n++ {
		for first := range 2 {
			holders := make([]int, 30)
			for job := range holders {
				for k := first; k < first+n; k++ {
					if (Shard{k, n}).holds(job) {
						holders[job]++
					}
				}
			}
			if slices.Min(holders) != 1 || slices.Max(holders) != 1 {
				t.Errorf("%d shards from %d: %v", n, first, holders)
			}
		}
	}
}

func TestKilledRunsScratchIsCleared(t *testing.T) {
	dir := t.TempDir()
	must(newScratch(dir)).Release()
	must(newScratch(dir)).Remove()
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Error(left)
	}
}

func TestAJobThatTimesOutLeavesNothingHalfWritten(t *testing.T) {
	w := must(newWorkspace(t.TempDir()))
	check(t, os.Mkdir(filepath.Join(w.results(), "half-written"), 0o777))
	plan, _ := echoes(t, "hang")
	r := must(testMachine.run(t.Context(), order{Job: plan.Jobs[0]}, w, 50*time.Millisecond))
	if left := must(os.ReadDir(w.results())); !strings.Contains(r.Message, "--job-timeout") || len(left) > 0 {
		t.Errorf("%q, leaving %v", r.Message, left)
	}
}

func ExampleNewPlan() {
	plan, _ := NewPlan(Request{
		Command: "hosting", Studies: []string{"north/Master.dss", "old/North", "east & west/study.toml", ".."},
	})
	for _, job := range plan.Jobs {
		fmt.Println(job.Name)
	}
	// Output:
	// north
	// North-2
	// east-west
	// study
}
