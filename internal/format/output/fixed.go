package output

import (
	"math"
	"strconv"
	"strings"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12}

// appendFixed gives the digits of strconv's 'f' format for a finite x, but
// never "-0". Below 2⁴³ the scaled value is off by at most 2⁻¹¹, so it rounds as
// the exact one does unless it lies that near to a tie; strconv takes the rest.
func appendFixed(buffer []byte, x float64, decimals int) []byte {
	if uint(decimals) >= uint(len(powersOfTen)) {
		return appendExact(buffer, x, decimals)
	}
	scaled := math.Abs(x) * powersOfTen[decimals]
	if scaled >= 1<<43 {
		return appendExact(buffer, x, decimals)
	}
	units := uint64(int64(scaled + 0.5))
	if math.Abs(float64(int64(units))-scaled) > 0.5-0x1p-9 {
		return appendExact(buffer, x, decimals)
	}
	if x < 0 && units != 0 {
		buffer = append(buffer, '-')
	}
	var digits [16]byte
	at := len(digits)
	if decimals > 0 {
		for range decimals {
			at--
			digits[at], units = '0'+byte(units%10), units/10
		}
		at--
		digits[at] = '.'
	}
	for more := true; more; more = units > 0 {
		at--
		digits[at], units = '0'+byte(units%10), units/10
	}
	return append(buffer, digits[at:]...)
}

func appendExact(buffer []byte, x float64, decimals int) []byte {
	start := len(buffer)
	buffer = strconv.AppendFloat(buffer, x, 'f', max(decimals, -1), 64)
	if buffer[start] == '-' && strings.Trim(string(buffer[start+1:]), "0.") == "" {
		return append(buffer[:start], buffer[start+1:]...)
	}
	return buffer
}
