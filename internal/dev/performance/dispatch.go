package main

import "context"

// dispatch times random networks on one thread, beside section 6 of Kraning, Chu, Lavaei and Boyd.
func (s *survey) dispatch(ctx context.Context) (*table, error) {
	t := newTable("Nets", "Iterations", "Cores", "Solve, s", "Core-µs for each net and iteration", "MB")
	for _, nets := range rowsOf(s, 100, 300, 1000, 3000) {
		r, err := s.repeatOnGenerated(ctx, "dispatch", nets, "dispatch", "--threads", "1")
		if err != nil {
			return nil, err
		}
		t.add(nets, r.Iterations, 1, r.SolveSeconds, 1e6*r.SolveSeconds/float64(nets*r.Iterations), r.peakMB)
	}
	const nets, iterations, cores, seconds = 100_000, 500, 8, 52 * 60
	t.add("The paper, with "+count(nets), "about "+count(iterations), cores, seconds,
		1e6*seconds*cores/(nets*iterations), "")
	return t, nil
}
