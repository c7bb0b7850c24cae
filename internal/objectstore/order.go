package objectstore

import (
	"slices"
	"strings"
)

// order sorts a listing by key, and newest first within a key.
func (h habits) order(versions []Version) []Version {
	slices.SortStableFunc(versions, func(a, b Version) int { return strings.Compare(a.Key, b.Key) })
	if h.interleaves {
		return versions
	}
	for start, end := 0, 0; start < len(versions); start = end {
		for end < len(versions) && versions[end].Key == versions[start].Key {
			end++
		}
		if end-start > 1 {
			mergeMarkers(versions[start:end])
		}
	}
	return versions
}

// mergeMarkers puts one key's markers among its versions, for stores that list the two apart.
// Each keeps its own order, and so does a pair that nothing tells apart.
func mergeMarkers(entries []Version) {
	listed := slices.Clone(entries)
	var objects, markers []int
	for i, v := range listed {
		if v.Marker {
			markers = append(markers, i)
		} else {
			objects = append(objects, i)
		}
	}
	for i := range entries {
		next := &objects
		if len(objects) == 0 {
			next = &markers
		} else if len(markers) > 0 {
			if age := compareAge(listed[markers[0]], listed[objects[0]]); age > 0 || age == 0 && markers[0] < objects[0] {
				next = &markers
			}
		}
		entries[i], *next = listed[(*next)[0]], (*next)[1:]
	}
}

// compareAge is positive if a is the newer.
func compareAge(a, b Version) int {
	switch {
	case a.Latest && !b.Latest:
		return 1
	case b.Latest && !a.Latest:
		return -1
	case isULID(a.ID) && isULID(b.ID):
		return strings.Compare(a.ID, b.ID)
	}
	return a.Modified.Compare(b.Modified)
}

// isULID recognizes IDs that sort by time, more finely than their store lists it.
func isULID(id string) bool {
	return len(id) == 26 && id[0] == '0' && strings.Trim(id, "0123456789ABCDEFGHJKMNPQRSTVWXYZ") == ""
}
