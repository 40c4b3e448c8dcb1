package report

import (
	"slices"

	"gridplan/feeders/network"
)

// treePoints draws a tree from left to right in linear time. A run follows each
// bus's largest subtree along one row. Laterals leave the trunk to either side,
// the farthest first, each on the nearest free row, so that none crosses another.
func treePoints(buses []network.Bus) []point {
	n := len(buses)
	t := treeLayout{size: make([]int, n), heir: make([]int, n), points: make([]point, n)}
	for b := n - 1; b >= 0; b-- {
		t.size[b]++
		if parent := buses[b].Parent; parent >= 0 {
			t.size[parent] += t.size[b]
			if t.heir[parent] == 0 || t.size[b] >= t.size[t.heir[parent]] {
				t.heir[parent] = b
			}
		}
	}
	t.place(0, 0, 0, 0)
	return t.points
}

type treeLayout struct {
	size   []int // of each bus's subtree, which in preorder follows it
	heir   []int // the child with the largest subtree, or 0
	points []point
	// taken is the farthest row in use in each column, above and below the trunk.
	taken [2][]int
	// weight counts the buses on each side.
	weight [2]int
}

// place lays out the run that starts at head. Its buses are two columns apart,
// and a lateral starts one column after the bus that it leaves.
func (t *treeLayout) place(head, column, parentRow, side int) {
	run := []int{head}
	for b := t.heir[head]; b != 0; b = t.heir[b] {
		run = append(run, b)
	}
	row := 0
	if head != 0 {
		end := column + 2*len(run) - 1
		if lacking := end - len(t.taken[side]); lacking > 0 {
			t.taken[side] = append(t.taken[side], make([]int, lacking)...)
		}
		columns := t.taken[side][column-1 : end]
		row = max(parentRow, slices.Max(columns)) + 1
		for c := range columns {
			columns[c] = row
		}
	}
	for i, b := range slices.Backward(run) {
		t.points[b] = point{float64(column + 2*i), float64(row * (1 - 2*side))}
		for child := b + 1; child < b+t.size[b]; child += t.size[child] {
			if child == t.heir[b] {
				continue
			}
			if head == 0 {
				side = 0
				if t.weight[1] < t.weight[0] {
					side = 1
				}
				t.weight[side] += t.size[child]
			}
			t.place(child, column+2*i+1, row, side)
		}
	}
}
