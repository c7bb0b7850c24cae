package translate_test

import (
	"fmt"

	"replgate/translate"
)

func ExampleConfig_Decide() {
	to := translate.Destination{Bucket: "backup"}
	c := translate.Config{Rules: []translate.Rule{
		{ID: "all", Priority: 1, Destination: to, Deletes: translate.DeleteMarkers},
		{ID: "audit", Priority: 2, Destination: to, Filter: translate.Filter{Prefixes: []string{"audit/"}}},
	}}
	fmt.Println(c.Decide(translate.Delete, translate.Object{Key: "photo.jpg"}))
	fmt.Println(c.Decide(translate.Delete, translate.Object{Key: "audit/2026"}))
	// Output:
	// [{backup 0}]
	// []
}

func ExampleFit() {
	c := translate.Config{Rules: []translate.Rule{
		{ID: "old", Destination: translate.Destination{Bucket: "backup"}, Existing: translate.CopyExisting},
	}}
	fitted := translate.Fit(c, translate.Profile{Name: "The store", Deletes: []translate.Deletes{translate.NoDeletes}})
	fmt.Println(fitted.Outcome)
	fmt.Println(fitted.Losses[0].Cause)
	// Output:
	// loss
	// The store doesn't copy existing objects
}

func ExampleCompare() {
	to := translate.Destination{Bucket: "backup"}
	before := translate.Config{Rules: []translate.Rule{{Destination: to, Filter: translate.Filter{Prefixes: []string{"logs"}}}}}
	after := translate.Config{Rules: []translate.Rule{{Destination: to, Filter: translate.Filter{Prefixes: []string{"logs/"}}}}}
	d := translate.Compare(before, after).Differences[0]
	fmt.Println("only the", d.Side, "acts on", d.Event, d.Object)
	// Output: only the first acts on put "logsexample"
}
