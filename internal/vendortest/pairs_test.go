package vendortest_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/internal/convert"
	"replgate/internal/vendortest/wire"
	"replgate/translate"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the random documents")
	trials = flag.Int("trials", 25, "random documents for each pair of vendors")
)

func eachPair(t *testing.T, test func(t *testing.T, random *rand.Rand, from, to wire.Vendor)) {
	for i, from := range wire.Vendors() {
		for j, to := range wire.Vendors() {
			t.Run(string(from+"_to_"+to), func(t *testing.T) {
				t.Parallel()
				test(t, rand.New(rand.NewPCG(*seed, uint64(i*10+j))), from, to)
			})
		}
	}
}

type converter func(name string, data []byte, options convert.Options) (convert.Result, error)

var plainBucket = regexp.MustCompile(`<Bucket>arn:aws:s3:::([^<]+)</Bucket>`)

// readOutput first does what the note on a file for MinIO asks: it puts in the remote targets, which only a server can issue.
func readOutput(to wire.Vendor, result convert.Result) (side, error) {
	document := result.Output
	asked := slices.ContainsFunc(result.Notes, func(n translate.Note) bool { return strings.Contains(n.Message, "arn:minio:replication:") })
	if to == wire.MinIO && asked {
		document = plainBucket.ReplaceAll(document, []byte(`<Bucket>arn:minio:replication::issued:$1</Bucket>`))
	}
	return readSide(to, document)
}

// tryConversion holds one conversion to every promise, and says whether it reported a loss.
func tryConversion(run converter, source side, to wire.Vendor) (lossy bool, err error) {
	options := convert.Options{From: string(source.vendor), To: string(to)}
	if to == wire.OSS {
		options.Location = "oss-cn-beijing"
	}
	result, err := run("rules.xml", source.document, options)
	if lossy = len(result.Losses) > 0; lossy {
		if err == nil || len(result.Output) > 0 {
			return lossy, errors.New("a loss was written without being allowed")
		}
		options.AllowLoss = true
		result, err = run("rules.xml", source.document, options)
	}
	output := side{vendor: to}
	if err == nil {
		if output, err = readOutput(to, result); err != nil {
			return lossy, fmt.Errorf("the output is invalid: %w\n%s", err, result.Output)
		}
	} else if !errors.Is(err, convert.ErrNothingLeft) {
		return lossy, fmt.Errorf("a valid document is refused: %w", err)
	}
	changed := judge(source, output, unchanged(true), unchanged(false))
	if lossy {
		if changed == nil {
			return lossy, fmt.Errorf("nothing changed, yet a loss is reported: %v\n%s", result.Losses, result.Output)
		}
		markers := slices.ContainsFunc(result.Losses, func(l translate.Loss) bool { return l.Event == translate.Delete })
		changed = judge(source, output, narrowed(markers && (to == wire.IONOS || to == wire.Zenko)))
	}
	if changed != nil {
		return lossy, fmt.Errorf("the meaning changed: %w\nlosses: %v\n%s", changed, result.Losses, result.Output)
	}
	return lossy, nil
}

// neverLossy says that the target can say all that the source can.
func neverLossy(from, to wire.Vendor) bool {
	return from == to || from == wire.IONOS || from == wire.OBS && to == wire.MinIO
}

// alwaysLossy holds where the target copies markers and no versions, which neither of OSS's actions does.
func alwaysLossy(from, to wire.Vendor) bool {
	return from == wire.OSS && (to == wire.IONOS || to == wire.Zenko)
}

func TestConversionKeepsTheMeaningOrReportsALossThatOnlyNarrows(t *testing.T) {
	eachPair(t, func(t *testing.T, random *rand.Rand, from, to wire.Vendor) {
		// Some pairs are rarely lossless or rarely lossy, so drawing goes on until both kinds were seen.
		const enough = 3
		seen := map[bool]int{}
		short := func() bool {
			return seen[false] < enough && !alwaysLossy(from, to) || seen[true] < enough && !neverLossy(from, to)
		}
		for trial := 0; trial < *trials || short() && trial < 600; trial++ {
			source, err := readSide(from, newGenerator(random, true).document(from))
			require.NoError(t, err)
			lossy, err := tryConversion(convert.Convert, source, to)
			require.NoError(t, err, "trial %d: %s", trial, source.document)
			if len(source.Targets()) > 0 {
				seen[lossy]++
			}
		}
		t.Logf("%d lossless, %d lossy", seen[false], seen[true])
		assert.False(t, short(), "too few of one kind")
	})
}

// readModel reads a document as the product does. Each bucket name here is one place, so locations are dropped.
func readModel(t *testing.T, s side) translate.Config {
	file, err := convert.Read("rules.xml", s.document, string(s.vendor))
	require.NoError(t, err, "%s", s.document)
	for i := range file.Config.Rules {
		file.Config.Rules[i].Destination.Location = ""
	}
	return file.Config
}

// repeats reports whether the evaluator has a side repeat the event of a difference.
func repeats(s side, d translate.Difference) bool {
	object := wire.Object{Key: d.Object.Key, Tags: map[string]string{}}
	for _, tag := range d.Object.Tags {
		object.Tags[tag.Key] = tag.Value
	}
	for target, effect := range s.Decide(wire.Event(d.Event.String()), object) {
		if target.Bucket == d.Destination.Bucket {
			return effect == wire.Repeated
		}
	}
	return false
}

// requireDiffAgrees says whether the two mean the same.
func requireDiffAgrees(t *testing.T, first, second side) bool {
	comparison := translate.Compare(readModel(t, first), readModel(t, second))
	verdict := judge(first, second, alike(true), alike(false))
	require.Equal(t, verdict == nil, comparison.Same(), "judge: %v\ndiff: %v\n%s\n%s", verdict, comparison.Differences, first.document, second.document)
	for _, d := range comparison.Differences {
		require.Equal(t, []bool{d.Side == translate.First, d.Side == translate.Second}, []bool{repeats(first, d), repeats(second, d)},
			"%+v shows no difference\n%s\n%s", d, first.document, second.document)
	}
	return comparison.Same()
}

func TestDiffAgreesWithTheEvaluator(t *testing.T) {
	eachPair(t, func(t *testing.T, random *rand.Rand, from, to wire.Vendor) {
		const enough = 3
		same := map[bool]int{}
		for trial := 0; trial < *trials/4 || min(same[true], same[false]) < enough && trial < 600; trial++ {
			g := newGenerator(random, false)
			first, err := readSide(from, g.document(from))
			require.NoError(t, err)
			unrelated, err := readSide(to, g.document(to))
			require.NoError(t, err)
			same[requireDiffAgrees(t, first, unrelated)]++

			// A conversion is the near miss that two random documents rarely are.
			options := convert.Options{From: string(from), To: string(to), AllowLoss: true}
			result, err := convert.Convert("rules.xml", first.document, options)
			if errors.Is(err, convert.ErrNothingLeft) {
				continue
			}
			require.NoError(t, err)
			converted, err := readOutput(to, result)
			require.NoError(t, err)
			same[requireDiffAgrees(t, first, converted)]++
		}
		assert.GreaterOrEqual(t, min(same[true], same[false]), enough)
	})
}

func TestTheJudgeCatchesWrongConversions(t *testing.T) {
	replace := func(pattern, with string) func(*convert.Result) {
		return func(r *convert.Result) { r.Output = regexp.MustCompile(pattern).ReplaceAll(r.Output, []byte(with)) }
	}
	for name, c := range map[string]struct {
		from, to wire.Vendor
		spoil    func(*convert.Result)
		want     string
	}{
		"OSS's default action":  {wire.S3, wire.OSS, replace(`<Action>PUT</Action>`, ""), "the meaning changed: delete"},
		"OSS's default history": {wire.IONOS, wire.OSS, replace(`<HistoricalObjectReplication>\w+</\w+>`, ""), "the meaning changed: existing"},
		"OBS's default deletes": {wire.IONOS, wire.OBS, replace(`<DeleteData>\w+</DeleteData>`, ""), "the meaning changed: delete"},
		"V1 prefix on MinIO":    {wire.IONOS, wire.MinIO, replace(`</?Filter>`, ""), "the meaning changed: put"},
		"any for all":           {wire.S3, wire.OSS, replace(`>AND<`, ">OR<"), "the meaning changed: put"},
		"trimmed prefix":        {wire.OBS, wire.OBS, replace(`<Prefix> `, "<Prefix>"), "the meaning changed: put"},
		"enabled rule":          {wire.Zenko, wire.IONOS, replace(`Disabled`, "Enabled"), "the meaning changed: put"},
		"other bucket":          {wire.IONOS, wire.S3, replace(`:::backup`, ":::other"), "the meaning changed: put"},
		"other location":        {wire.Zenko, wire.Zenko, replace(`oslo`, "rome"), "the meaning changed: put"},
		"element that AWS lacks": {wire.OBS, wire.S3,
			replace(`</Rule>`, "<ExistingObjectReplication><Status>Enabled</Status></ExistingObjectReplication></Rule>"), "the output is invalid"},
		"hidden loss": {wire.OSS, wire.S3, func(r *convert.Result) { r.Losses = nil }, "the meaning changed"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			spoiled := func(name string, data []byte, options convert.Options) (convert.Result, error) {
				allowed := options.AllowLoss
				options.AllowLoss = true
				result, err := convert.Convert(name, data, options)
				if c.spoil(&result); len(result.Losses) > 0 && !allowed {
					return convert.Result{Losses: result.Losses}, convert.ErrLoss
				}
				return result, err
			}
			random := rand.New(rand.NewPCG(*seed, 0))
			for range 500 {
				source, err := readSide(c.from, newGenerator(random, true).document(c.from))
				require.NoError(t, err)
				if _, err := tryConversion(spoiled, source, c.to); err != nil && strings.HasPrefix(err.Error(), c.want) {
					_, err = tryConversion(convert.Convert, source, c.to)
					require.NoError(t, err, "the true conversion must pass")
					return
				}
			}
			t.Fatal("the wrong conversion was never caught")
		})
	}
}
