package main

import "context"

// stations times the instances of Aravena, Chapin and Ponce, up to their largest.
func (s *survey) stations(ctx context.Context) (*table, error) {
	t := newTable("Stations", "Iterations", "Whole process, s", "CPU time, s", "MB")
	for _, stations := range rowsOf(s, 36, 288, 1152) {
		r, err := s.repeatOnGenerated(ctx, "stations", stations, "stations")
		if err != nil {
			return nil, err
		}
		t.add(stations, r.Iterations, r.processSeconds, r.cpuSeconds, r.peakMB)
	}
	t.add("The paper, with up to 1,152 and a core for each", "", "under 300", "", "")
	return t, nil
}
