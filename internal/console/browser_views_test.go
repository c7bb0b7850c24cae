package console_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"replgate/backends/mover"
	"replgate/internal/browsertest"
	"replgate/internal/monitor"
	"replgate/translate"
)

// misdrawn lists the map's lines that don't join the middles of the two buckets that their source names.
const misdrawn = `(() => {
	const middle = (e) => e.getBoundingClientRect().top + e.getBoundingClientRect().height / 2;
	const [sources, targets] = [...document.querySelectorAll(".map .side")].map((side) => [...side.querySelectorAll(".node")]);
	const drawn = [...document.querySelectorAll(".wire")].map((wire) => [0, wire.getTotalLength()].map((at, end) => {
		const y = wire.getPointAtLength(at).matrixTransform(wire.getScreenCTM()).y;
		return [sources, targets][end].find((node) => Math.abs(middle(node) - y) < 1.5)?.dataset.key;
	}));
	return drawn.filter(([from, to]) => !from?.endsWith(" " + to)).map(String);
})()`

func TestTheMapJoinsBucketsAndTellsHealthByWordAndShape(t *testing.T) {
	f := setUp(t)
	twice, down := seen("twice", monitor.Flowing, 0), seen("down", monitor.Unknown, 0)
	twice.Flows = append(twice.Flows, monitor.Flow{To: translate.Destination{Bucket: "mirror", Location: "site"}, Health: monitor.Stopped})
	down.Backend, down.Fault = "vault", "backend vault refuses connections"
	f.see(twice, down, seen("slow", monitor.Behind, 5*time.Minute), seen("broken", monitor.Failing, 0), seen("mute", monitor.Unknown, 0))
	f.amend(func(s *monitor.Snapshot) { s.Backends[1].Fault = down.Fault })
	page := f.open("")

	page.AwaitText(".notice", "Backend vault can't be read", "refuses connections")
	assert.Equal(t, []string{"Failing", "Unreadable", "Behind", "Stopped", "Unknown", "Flowing"}, page.Texts("td .badge"))
	assert.Equal(t, 6, browsertest.Eval[int](page, `new Set([...document.querySelectorAll("td .icon")].map((icon) => icon.innerHTML)).size`), "shapes")
	page.AwaitText(".map .side:nth-of-type(1) .group", "site minio", "broken", "slow", "twice")
	page.AwaitText(".map .side:nth-of-type(1) .group", "vault s3 Can't be read", "down")
	page.AwaitText("tbody", "Behind site/slow vault/vault-slow The gateway's mover 5 min 300 0", "The reason why slow is behind.")
	assert.Len(t, page.Texts(".wire"), 6)
	for _, width := range []int64{1200, 360} {
		page.Resize(width, 800)
		assert.Empty(t, browsertest.Eval[[]string](page, misdrawn))
	}
}

func TestABucketShowsItsRulesProgressLagNotesAndFailures(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	bucket, busy := f.inspect(p.source), seen("busy", monitor.Failing, 90*time.Second)
	busy.Flows[0].Failures = []mover.Failure{{Key: "raw/1.cr3", VersionID: "v1", Attempts: 4, Since: time.Now(), Error: "the quota is used up"}}
	f.see(bucket, busy)
	page := f.open("")
	page.Click(`td a[href$="` + p.source + `"]`)
	page.AwaitText(".flow", "To site/"+p.backup, "logs Keys under logs/ Markers only Not copied 1 The backend")
	page.AwaitText(".flow", "To vault/"+p.vault, "raw Keys under raw/ tagged keep=yes Not repeated Not copied 2 The gateway's mover", `can't copy to "vault" by itself`)

	page.Follow("#/buckets/site/busy")
	page.AwaitText(".flow", "Failing", "Lag 1 min 30 s Pending 90 Failed 0 Existing objects 99%", "raw/1.cr3 version v1, 4 attempts", "the quota is used up", "replgate retry site/busy")
	page.Await(`document.querySelector(".chart svg").ariaLabel.endsWith("at most 1 min 30 s, and 1 min 30 s at the end")`)
	assert.Len(t, page.Texts(".chart .line"), 2, "the line breaks where the lag was unknown")
	assert.Equal(t, []string{"2 min", "1 min", "0 s"}, page.Texts(".chart .scale span"))
	assert.InDelta(t, 25, browsertest.Eval[float64](page, `[...document.querySelectorAll(".chart .line")][1].getBBox().y`), 0.1, "90 s of 120 s, from the top")
}

func TestWhatNobodyCarriesOutIsSaidInEachView(t *testing.T) {
	f := setUp(t, narrowing)
	source, backup := f.narrowed()
	f.see(f.inspect(source))
	page := f.open("")
	page.AwaitText(".map .node", source, "Loss")
	page.AwaitText("tbody", backup, "Not all that its rules ask for is carried out")
	assert.Len(t, page.Texts(".map .loss"), 1)
	page.Click("td a")
	page.AwaitText(".flow tbody", "Keys under old/", "The backend", "Loss")
	page.AwaitText(".flow tbody", "Keys under pair/ tagged a=1 and b=2", "Nobody", "Loss")
	page.Click(`.tabs a[href$="explain"]`)
	page.Paste("[name=key]", "pair/1")
	page.Paste("[name=tags]", "a=1\nb=2\n")
	page.Click("button.primary")
	page.AwaitText(".fate", "Not copied to site/"+backup, "Although rule pair asks for it, nobody carries it out.", "narrower")
	page.AwaitText(".fate", "Copied to site/other", "By rule plain. The backend carries it out.")
	page.Choose("[name=event]", "delete")
	page.Click("button.primary")
	page.AwaitText(".fate", "Repeated at site/other")

	page.Back()
	page.AwaitText(".fate", "Copied to")
	assert.Equal(t, "put", browsertest.Eval[string](page, `document.querySelector("[name=event]").value`))
	page.Tolerate("status of 400")
	page.Paste("[name=tags]", "keep")
	page.Click("button.primary")
	page.AwaitText("#trouble", "write key=value")
	assert.Empty(t, page.Texts(".fate"), "the answer to the question before")
}

func TestARuleWhoseMoverIsOffIsShownAsNobodys(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	f.sources.Config.Mover.Enabled = false
	f.open("#"+p.path()).AwaitText(".flow", p.vault+" Stopped", "2 Nobody", "Loss", "set mover.enabled to true")
}

func TestTwoDialectsStandSideBySide(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	page := f.open("#" + p.path() + "/dialects?right=ionos")
	page.AwaitText("[data-side=left]", "<ID>raw</ID>", "Note", "mover")
	page.AwaitText("[data-side=right] .notice", "The answer is 409.", "can't be shown in this dialect")
	page.Choose("[name=right]", "oss")
	page.AwaitText("[data-side=right] pre", "<UserTagging>")
	assert.Contains(t, page.Content("[data-side=left] pre"), "\n  <Rule>\n    <ID>logs</ID>\n")
	assert.True(t, strings.HasSuffix(page.Content("[data-side=left] pre"), "\n    </Destination>\n  </Rule>\n</ReplicationConfiguration>"))

	page.Follow("#/buckets/site/" + p.backup + "/dialects")
	page.AwaitText("[data-side=left] .notice", "The answer is 404.", "no replication rules")
}

func TestPasteAndConvert(t *testing.T) {
	f, text := setUp(t), s3Document(s3Rule("logs", 1, "logs/", "", "backup"), s3Rule("raw", 2, "raw/", "keep=yes", "backup"))
	page := f.open("#/convert")
	page.Paste(".paste", text)
	page.Choose("[name=to]", "ionos")
	page.Click("button.primary")
	page.AwaitText(".region", "nothing is written", `Loss Rule "raw"`, "try a put of raw/", "tagged keep=yes", "--allow-loss")
	assert.Empty(t, page.Texts(".listing"))

	page.Click("[name=allow-loss]")
	page.Choose("[name=format]", "terraform")
	page.Click("button.primary")
	page.AwaitText(".outcome", "Loss")
	assert.Equal(t, f.convert("to=ionos&format=terraform&allow-loss=true", text).Output, page.Content(".listing pre"))

	page.Choose("[name=to]", "oss")
	assert.Empty(t, page.Texts(".listing"), "a result that is no longer the form's")
	page.Paste("[name=role]", "copier")
	page.Paste("[name=location]", "oss-cn-beijing")
	page.Click("button.primary")
	page.AwaitText(".listing pre", "alicloud_oss_bucket_replication", `"copier"`, `"oss-cn-beijing"`)
	page.Click("[data-copy]")
	page.Await(`["Copied", "Selected"].includes(document.getElementById("announcer").textContent)`)

	page.Follow("#/history")
	page.Back()
	page.Await(`document.querySelector(".paste").value.includes("raw/")`)
	page.Tolerate("status of 422")
	page.Paste(".paste", "\n"+strings.Replace(text, "Enabled", "On", 1))
	page.Click("button.primary")
	page.AwaitText(".region", "Line 2:", "Status")

	page.Open("/#/convert?to=canonical&format=yaml")
	page.Await(`document.querySelector("[name=format]").value === "yaml"`)
}

func TestTheHistoryIsPagedAndShowsBeforeAndAfter(t *testing.T) {
	f := setUp(t)
	p, other := f.photos(), site.Bucket(t, "vault-other")
	f.put(p.source, s3Rule("logs", 1, "audit/", "", p.backup), s3Rule("new", 2, "new/", "", p.backup))
	for i := range 26 {
		f.put(other, s3Rule("only", 1, fmt.Sprint(i), "", p.vault))
	}
	page := f.open("#/history")
	page.AwaitText(".pager", "Changes 28 to 4")
	page.Click(`.pager [data-key=Older]`)
	page.AwaitText(".pager", "Changes 3 to 1")
	page.Paste("[name=bucket]", "site/"+p.source)
	page.Click("form button")
	page.Await(`document.querySelectorAll("tbody").length === 2`)
	page.AwaitText("tbody", "#2", "app", `Added rule "new"; changed rule "logs"; removed rule "raw"`)

	page.Click(`a[href="#/history/2"]`)
	page.AwaitText(".facts", "site/"+p.source, "request-7", "127.0.0.1")
	assert.Equal(t, []string{"Removed raw", "Changed logs", "Added new"}, page.Texts(".comparison h3"))
	assert.Equal(t, []string{"Keys under logs/", "Keys under audit/"}, page.Texts("del, ins"))
	assert.Equal(t, "replgate rollback --change 2", page.Content(".listing pre"))
	page.Click("summary")
	page.AwaitText("details .listing", "Before, in AWS S3", "<Prefix>raw/</Prefix>")

	page.Follow("#" + p.path() + "/history")
	page.Await(`document.querySelectorAll("tbody").length === 2`)
}

func TestEveryViewFitsANarrowScreenAndCanBeReadInLightAndDark(t *testing.T) {
	f := setUp(t)
	p := f.photos()
	f.put(p.source, s3Rule(strings.Repeat("i", 255), 1, strings.Repeat("p", 1000), "", p.vault), s3Rule("logs", 2, "logs/", "", p.backup))
	f.see(f.inspect(p.source), seen(strings.Repeat("n", 57), monitor.Failing, time.Hour), seen("slow", monitor.Behind, time.Hour))
	page := f.open("#/start")
	page.Resize(340, 700)
	backgrounds := map[string]bool{}
	for _, view := range [][2]string{
		{"/", ".wire"}, {p.path(), ".flow"}, {"/buckets/site/slow", ".chart svg"}, {p.path() + "/dialects", "pre"}, {p.path() + "/explain?key=logs/1", ".fate"},
		{"/history", "tbody"}, {"/history/2", ".comparison"}, {"/convert", "option"},
	} {
		page.Follow("#" + view[0])
		page.Content(view[1])
		assert.LessOrEqual(t, browsertest.Eval[int](page, "document.documentElement.scrollWidth"), 340, view[0])
		for _, scheme := range []string{"light", "dark"} {
			page.Prefer(scheme)
			backgrounds[browsertest.Eval[string](page, "getComputedStyle(document.body).backgroundColor")] = true
			assert.Empty(t, browsertest.Eval[[]string](page, faintTexts), "%s in %s", view[0], scheme)
		}
	}
	require.Len(t, backgrounds, 2)
}

// faintTexts lists the texts whose contrast with what is behind them is under 4.5, as WCAG measures it.
const faintTexts = `(() => {
	const canvas = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
	const luminance = (...layers) => {
		for (canvas.fillStyle of layers) canvas.fillRect(0, 0, 1, 1);
		const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data].map((v) => (v <= 10 ? v / 3294 : ((v / 255 + 0.055) / 1.055) ** 2.4));
		return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
	};
	const behind = (e) => (e ? [...behind(e.parentElement), getComputedStyle(e).backgroundColor] : []);
	return [...document.querySelectorAll("body *")].filter((e) => e.checkVisibility() && [...e.childNodes].some((n) => n.data?.trim())).filter((e) => {
		const ratio = luminance(...behind(e)) / luminance(getComputedStyle(e).color);
		return Math.max(ratio, 1 / ratio) < 4.5;
	}).map((e) => e.textContent);
})()`
