package network

import (
	"hash/maphash"
	"math/bits"
	"reflect"
	"sync"
	"unsafe"

	"gridplan/feeders"
)

// CompiledFrom reports whether n was compiled from f, and f has not been changed since.
func (n *Network) CompiledFrom(f *feeders.Feeder) bool {
	return n.Feeder == f && n.digest == digestOf(f)
}

// A digest is a hash of every value in a feeder. It means nothing outside one process.
type digest uint64

var (
	digestSeed   = maphash.MakeSeed()
	feederLayout = sync.OnceValue(func() layout { return layout(nil).with(reflect.TypeFor[feeders.Feeder](), 0) })
)

func digestOf(f *feeders.Feeder) digest { return feederLayout().hash(1, unsafe.Pointer(f)) }

func (d digest) mix(word uint64) digest {
	const odd = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, which spreads the bits well
	return digest(bits.RotateLeft64((uint64(d)^word)*odd, 31))
}

func (d digest) mixBytes(at unsafe.Pointer, size uintptr) digest {
	return d.mix(maphash.Bytes(digestSeed, unsafe.Slice((*byte)(at), size)))
}

// A layout says where a type's values lie in memory. It is found by reflection, so that no new
// field can be left out, but only once, since reflecting on each value would slow every solve.
type layout []stretch

// A stretch is a string, a slice, or a run of numbers and flags with no padding between them.
type stretch struct {
	kind   reflect.Kind // String, Slice, or Invalid for a run
	offset uintptr
	size   uintptr // of a run, or of a slice's element
	// element is the layout of a slice's element, or nil if that is one run.
	element layout
}

// with appends the stretches of a value that lies at offset.
func (l layout) with(t reflect.Type, offset uintptr) layout {
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			l = l.with(field.Type, offset+field.Offset)
		}
		return l
	case reflect.Array:
		for i := range uintptr(t.Len()) {
			l = l.with(t.Elem(), offset+i*t.Elem().Size())
		}
		return l
	case reflect.String:
		return append(l, stretch{kind: reflect.String, offset: offset})
	case reflect.Slice:
		s := stretch{kind: reflect.Slice, offset: offset, size: t.Elem().Size(), element: layout(nil).with(t.Elem(), 0)}
		if first := s.element[0]; first.kind == reflect.Invalid && first.size == s.size {
			s.element = nil
		}
		return append(l, s)
	case reflect.Bool, reflect.Int, reflect.Float64, reflect.Complex128:
		if last := len(l) - 1; last >= 0 && l[last].kind == reflect.Invalid && l[last].offset+l[last].size == offset {
			l[last].size += t.Size()
			return l
		}
		return append(l, stretch{offset: offset, size: t.Size()})
	}
	panic("network: a feeder's digest does not cover " + t.String())
}

// hash mixes into d the value of this layout that lies at base.
func (l layout) hash(d digest, base unsafe.Pointer) digest {
	for i := range l {
		s := &l[i]
		at := unsafe.Add(base, s.offset)
		switch s.kind {
		case reflect.String:
			d = d.mix(maphash.String(digestSeed, *(*string)(at)))
		case reflect.Slice:
			d = s.hashSlice(d, at)
		default:
			d = d.mixBytes(at, s.size)
		}
	}
	return d
}

func (s *stretch) hashSlice(d digest, at unsafe.Pointer) digest {
	header := *(*[]struct{})(at) // every slice has the same header
	first, count := unsafe.Pointer(unsafe.SliceData(header)), uintptr(len(header))
	d = d.mix(uint64(count))
	if s.element == nil && count > 0 {
		return d.mixBytes(first, count*s.size)
	}
	for i := range count {
		d = s.element.hash(d, unsafe.Add(first, i*s.size))
	}
	return d
}
