package vendortest_test

import (
	"fmt"
	"slices"

	"replgate/internal/vendortest/wire"
)

// side is a valid document and what it does.
type side struct {
	vendor   wire.Vendor
	document []byte
	wire.Meaning
}

func readSide(vendor wire.Vendor, document []byte) (side, error) {
	config, refusal := vendor.Parse(document)
	if refusal != nil {
		return side{}, refusal
	}
	return side{vendor, document, vendor.Meaning(config)}, nil
}

// change is one event on one object, at a target of the source and at its counterpart.
type change struct {
	event         wire.Event
	object        wire.Object
	before, after wire.Effect
	// selected says that the source copies the object there.
	selected bool
}

// standard says which changes a conversion may make.
type standard func(change) bool

// unchanged reads OSS's PUT as no markers in a source. In an output it may stand for markers.
// What MinIO spills unasked may stop, but may not start.
func unchanged(putRepeatsMarkers bool) standard {
	return func(c change) bool {
		after := c.after == wire.Repeated || c.after == wire.Disputed && putRepeatsMarkers
		return (c.before == wire.Repeated) == after && (c.after != wire.Spilled || c.before == wire.Spilled)
	}
}

// narrowed lets anything stop. Nothing may start, but for the markers of selected objects where forced says so.
func narrowed(forced bool) standard {
	return func(c change) bool {
		return c.after == wire.Ignored || c.before == wire.Repeated || unchanged(false)(c) || forced && c.event == wire.Delete && c.selected
	}
}

// alike is diff's standard, which goes by what rules ask. OSS's PUT is taken to repeat markers or not.
func alike(putRepeatsMarkers bool) standard {
	acts := func(e wire.Effect) bool { return e == wire.Repeated || e == wire.Disputed && putRepeatsMarkers }
	return func(c change) bool { return acts(c.before) == acts(c.after) }
}

// judge gives a change that is forbidden, over every case of prefixes and tags. Each target must meet one of the standards.
// Vendors spell a place differently, so any one-to-one pairing of targets with one bucket
// name will do, except that a location of Zenko is only ever itself.
func judge(source, output side, standards ...standard) error {
	cases := wire.Cases(source.Meaning, output.Meaning)
	meets := func(allows standard, from, to wire.Target) error {
		for _, object := range cases {
			selected := source.At(from, wire.Put, object) == wire.Repeated
			for _, event := range wire.Events() {
				if c := (change{event, object, source.At(from, event, object), output.At(to, event, object), selected}); !allows(c) {
					return fmt.Errorf("%s of %.40q %q is %v at %v, and then %v at %v", event, object.Key, object.Tags, c.before, from, c.after, to)
				}
			}
		}
		return nil
	}
	check := func(from, to wire.Target) (err error) {
		for _, allows := range standards {
			if err = meets(allows, from, to); err == nil {
				break
			}
		}
		return err
	}
	nowhere := wire.Target{Location: "nowhere"}
	var pair func(from, to []wire.Target) error
	pair = func(from, to []wire.Target) (err error) {
		if len(from) == 0 {
			if len(to) > 0 {
				return check(nowhere, to[0])
			}
			return nil
		}
		var first error
		for i, candidate := range append(slices.Clone(to), nowhere) {
			named := source.vendor == wire.Zenko && from[0].Location != "" || output.vendor == wire.Zenko && candidate.Location != ""
			if candidate != nowhere && (candidate.Bucket != from[0].Bucket || named && candidate.Location != from[0].Location) {
				continue
			}
			if err = check(from[0], candidate); err == nil {
				err = pair(from[1:], slices.Delete(slices.Clone(to), i, min(i+1, len(to))))
			}
			if err == nil {
				return nil
			} else if first == nil {
				first = err
			}
		}
		return first
	}
	return pair(source.Targets(), output.Targets())
}
