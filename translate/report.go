package translate

// Outcome is the worst thing that fitting had to do.
type Outcome string

// The outcomes, from best to worst.
const (
	// Exact kept the rules as they were.
	Exact Outcome = "exact"
	// Rewritten split, merged or renumbered rules, with the same meaning.
	Rewritten Outcome = "rewritten"
	// Noted dropped something that doesn't decide which objects are copied or deleted.
	Noted Outcome = "noted"
	// Lossy means that other objects would be copied or deleted.
	Lossy Outcome = "loss"
)

// Note reports something that was dropped or is in doubt, and that doesn't
// decide which objects are copied or deleted.
type Note struct {
	// Rule is as RuleName gives it, or empty for the whole configuration.
	Rule    string `json:"rule,omitempty"`
	Message string `json:"message"`
}

// String gives the rule and the message.
func (n Note) String() string {
	if n.Rule == "" {
		return n.Message
	}
	return n.Rule + ": " + n.Message
}

// Loss reports that a target would treat some objects otherwise than a rule asks.
type Loss struct {
	// Rule is as RuleName gives it.
	Rule        string      `json:"rule"`
	Destination Destination `json:"destination"`
	// Event is Put when keys, tags or the destination itself are lost.
	Event Event `json:"event"`
	// Example is an object that shows the loss.
	Example Object `json:"example"`
	// Cause says what the target lacks, Effect what would differ, and Remedy how to avoid it.
	Cause  string `json:"cause"`
	Effect string `json:"effect"`
	Remedy string `json:"remedy"`
}

// String gives the loss as one sentence.
func (l Loss) String() string { return l.Rule + ": " + l.Cause + ", so " + l.Effect + "; " + l.Remedy }

// Fitted is a configuration in a form that a target can take.
type Fitted struct {
	// Config is valid for the target, and may have no rules. Where there are
	// losses it is narrower than the original: it copies no object and destroys
	// no version that the original doesn't.
	Config Config
	// Origins holds, for each rule of Config, the positions of the original rules that it stands for.
	Origins [][]int
	Outcome Outcome
	Notes   []Note
	Losses  []Loss
}
