package network

import (
	"hash/maphash"
	"math"
	"math/bits"
	"reflect"

	"gridplan/feeders"
)

// CompiledFrom reports whether n was compiled from f, and f has not been changed since.
func (n *Network) CompiledFrom(f *feeders.Feeder) bool {
	return n.Feeder == f && n.digest == digestOf(f)
}

// A digest is a hash of every value in a feeder. It is found by reflection, so that no
// new field can be left out. It means nothing outside one process.
type digest uint64

var digestSeed = maphash.MakeSeed()

func digestOf(f *feeders.Feeder) digest { return digest(1).with(reflect.ValueOf(f).Elem()) }

// mix is one-to-one in word, so a change to any single number always changes the digest.
func (d digest) mix(word uint64) digest {
	const odd = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, which spreads the bits well
	return digest(bits.RotateLeft64((uint64(d)^word)*odd, 31))
}

func (d digest) mixComplex(z complex128) digest {
	return d.mix(math.Float64bits(real(z))).mix(math.Float64bits(imag(z)))
}

func (d digest) with(v reflect.Value) digest {
	switch v.Kind() {
	case reflect.Float64:
		return d.mix(math.Float64bits(v.Float()))
	case reflect.Complex128:
		return d.mixComplex(v.Complex())
	case reflect.Int:
		return d.mix(uint64(v.Int()))
	case reflect.Bool:
		if v.Bool() {
			return d.mix(1)
		}
		return d.mix(0)
	case reflect.String:
		return d.mix(maphash.String(digestSeed, v.String()))
	case reflect.Struct:
		for i := range v.NumField() {
			d = d.with(v.Field(i))
		}
		return d
	case reflect.Slice, reflect.Array:
		return d.withElements(v).mix(uint64(v.Len()))
	}
	panic("network: a feeder's digest does not cover " + v.Type().String())
}

// withElements reads rows of numbers without reflection, as they are most of a feeder.
func (d digest) withElements(list reflect.Value) digest {
	if row, ok := reflect.TypeAssert[[]float64](list); ok {
		for _, x := range row {
			d = d.mix(math.Float64bits(x))
		}
		return d
	}
	if row, ok := reflect.TypeAssert[[]complex128](list); ok {
		for _, z := range row {
			d = d.mixComplex(z)
		}
		return d
	}
	for i := range list.Len() {
		d = d.with(list.Index(i))
	}
	return d
}
