package team

import (
	"slices"
	"testing"
)

func TestEachVisitsEveryItemOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 0} {
		crew := New(threads)
		for round := range 3000 {
			visits := make([]int, round%17)
			perWorker := make([]int, crew.Size())
			crew.Each(len(visits), func(worker, i int) { visits[i]++; perWorker[worker]++ })
			total := 0
			for _, n := range perWorker {
				total += n
			}
			for i, n := range visits {
				if n != 1 || total != len(visits) {
					t.Fatalf("%d threads: item %d ran %d times, %d of %d in all", threads, i, n, total, len(visits))
				}
			}
		}
		crew.Close()
	}
}

func TestEachDoesNotAllocate(t *testing.T) {
	crew := New(0)
	defer crew.Close()
	job := func(int, int) {}
	if n := testing.AllocsPerRun(100, func() { crew.Each(8, job) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestBatches(t *testing.T) {
	crew := New(0)
	defer crew.Close()
	ends := make([]int, 3)
	crew.Batches(10, 4, func(from, end int) { ends[from/4] = end })
	if !slices.Equal(ends, []int{4, 8, 10}) {
		t.Errorf("the batches end at %v", ends)
	}
}
