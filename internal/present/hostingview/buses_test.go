package hostingview

import (
	"testing"

	"gridplan/hosting"
)

func TestMedian(t *testing.T) {
	buses := []hosting.BusCapacity{{CapacityKW: 1}, {CapacityKW: 2}, {CapacityKW: 5}, {CapacityKW: 90}}
	if odd, even := medianKW(buses[:3]), medianKW(buses); odd != 2 || even != 3.5 {
		t.Errorf("the medians are %v and %v", odd, even)
	}
}
