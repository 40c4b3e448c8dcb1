package hosting

// Bisection on a count. A boundary is an n that holds while n+1 does not.
//
//  1. From a guess, step up while the count holds, or down while it fails, twice
//     as far each time.
//  2. Once a step would leave the bracket of the counts tried, bisect it.
//  3. A failing count can lie below one that holds. So try some smaller counts, and
//     if one fails, start again below it.

import "slices"

// boundary is steps 1 and 2, for a count from 0 to most. 0 is taken to hold, and
// most+1 not to.
func boundary(guess, step, most int, holds func(int) (bool, error)) (int, error) {
	held, failed := 0, most+1
	n := min(max(guess, 1), most)
	for failed-held > 1 {
		ok, err := holds(n)
		if err != nil {
			return 0, err
		}
		if ok {
			held = n
			n = min(n+step, most)
		} else {
			failed = n
			n -= step
		}
		if n <= held || n >= failed {
			n = (held + failed) / 2
		}
		step = 2 * min(step, most)
	}
	return held, nil
}

// firstBoundary is all three steps. smaller lists the counts to try below n, in
// rising order.
func firstBoundary(guess, step, most int, holds func(int) (bool, error), smaller func(n int) []int) (int, error) {
	for {
		n, err := boundary(guess, step, most, holds)
		if err != nil {
			return 0, err
		}
		most = n
		for _, lower := range smaller(n) {
			ok, err := holds(lower)
			if err != nil {
				return 0, err
			}
			if !ok {
				most = lower - 1
				break
			}
		}
		if most == n {
			return n, nil
		}
		guess = most
		step = 1
	}
}

// nearbyAndSpread lists where a failure is likeliest to hide below n: the twelve
// counts before it, each eighth of n, and each sixty-fourth within the last eighth.
// A vehicle lifts the other phases' voltages, and a tap step lifts all, so near a
// limit one more vehicle can clear the violation that the last one caused.
func nearbyAndSpread(n int) (counts []int) {
	const nearby, parts = 12, 8
	for k := 1; k < parts; k++ {
		counts = append(counts, n*k/parts, n-n*k/(parts*parts))
	}
	for k := 1; k <= nearby; k++ {
		counts = append(counts, n-k)
	}
	slices.Sort(counts)
	return slices.DeleteFunc(slices.Compact(counts), func(count int) bool { return count < 1 || count >= n })
}

func allBelow(n int) (counts []int) {
	for count := 1; count < n; count++ {
		counts = append(counts, count)
	}
	return counts
}

func noneBelow(int) []int { return nil }
