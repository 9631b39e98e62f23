// The page as its visitors use it. Screenshots are left in target/web-tests/.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PNG } from "pngjs";
import { OUTPUT, PROJECT, Visitor, benchmarkScene, douady } from "./visitor.js";

const DEEP = "center=0,1&span=1e-120&samples=1";
const WIDE = { viewport: { width: 720, height: 480 } };
const PHONE = { viewport: { width: 360, height: 640 }, deviceScaleFactor: 1.5, hasTouch: true, isMobile: true };

/** Holds a `picture` to the one that `douady render` makes of `source`. Only unstable pixels may differ. */
function assertIsRenderOf(source, picture) {
  douady("render", source, "--backend", "cpu", "-o", "native.png");
  const native = PNG.sync.read(readFileSync(join(OUTPUT, "native.png")));
  assert.deepEqual([picture.width, picture.height], [native.width, native.height]);
  const pixels = Array.from({ length: native.width * native.height }, (_, pixel) => 4 * pixel);
  const differs = (at) => [0, 1, 2].some((part) => Math.abs(picture.data[at + part] - native.data[at + part]) > 3);
  const share = pixels.filter(differs).length / pixels.length;
  assert.ok(share < 0.01, `${(100 * share).toFixed(2)}% of the pixels differ`);
  assert.ok(new Set(pixels.map((at) => native.data.readUInt32LE(at))).size > 50, "the picture is nearly blank");
}

async function assertShowsItsLink(visitor, name) {
  assertIsRenderOf(await visitor.link(), await visitor.screenshot(name));
}

const notice = (visitor, text) => visitor.page.locator("#notice", { hasText: text }).waitFor({ state: "attached" });

for (const graphics of ["hardware", "software", "webgl"]) {
  test(`a deep link gives the picture of douady render, with ${graphics}`, () =>
    Visitor.with(graphics, {}, async (visitor) => {
      await visitor.open(`${DEEP}&panel=off`);
      assert.equal(await visitor.page.title(), "Douady");
      await assertShowsItsLink(visitor, `deep-${graphics}`);
      await visitor.change(() => visitor.page.goto(`${visitor.site}#formula=z^3+c*z+c&panel=off`));
      await assertShowsItsLink(visitor, `typed-${graphics}`);
      const program = encodeURIComponent("sum = z + sum/2\nz = z^2 + c - sum/9\nescape: abs(re(z)) > 4");
      const link = `${visitor.site}#formula=${program}&coloring-program=stalks&iterations=40&panel=off`;
      await visitor.change(() => visitor.page.goto(link));
      await assertShowsItsLink(visitor, `program-${graphics}`);
    }));
}

test("zooming and recolouring are one entry of the history each, and outlive a reload", () =>
  Visitor.with("hardware", WIDE, async (visitor) => {
    const { page } = visitor;
    const entries = () => page.evaluate(() => history.length);
    const [first, before] = [await visitor.open(DEEP), await entries()];
    await page.mouse.move(300, 150);
    const zoomed = await visitor.change(async () => {
      for (let notch = 0; notch < 5; notch++) await page.mouse.wheel(0, -100);
    });
    assert.ok(Math.abs(Math.log2(first.span / zoomed.span) - 2) < 0.01, zoomed.span);
    assert.ok(zoomed.center.split(",")[1].length > 123, "the address has every digit");
    const recoloured = await visitor.change(() => page.keyboard.press("r"));
    assert.ok(recoloured.palette && recoloured.center === zoomed.center);
    assert.equal(await entries(), before + 2);
    await visitor.screenshot("recoloured");

    assert.deepEqual(await visitor.change(() => page.goBack()), zoomed);
    assert.deepEqual(await visitor.change(() => page.goBack()), first);
    await visitor.change(() => page.goForward());
    assert.deepEqual(await visitor.change(() => page.goForward()), recoloured);
    await page.reload();
    assert.deepEqual(await visitor.settled(), recoloured);

    await page.keyboard.press("Shift+L");
    await notice(visitor, "Copied a link");
    assert.equal(await page.evaluate(() => navigator.clipboard.readText()), await visitor.link());
  }));

test("a saved picture carries its scene, and opens again when it is dropped", () =>
  Visitor.with("hardware", {}, async (visitor) => {
    const { page } = visitor;
    const saved = await visitor.open(`${DEEP}&palette=ember&panel=off`);
    const download = page.waitForEvent("download");
    await page.keyboard.press("Control+e");
    await visitor.pause();
    await page.keyboard.press("Enter");
    const path = join(OUTPUT, "saved.png");
    await (await download).saveAs(path);
    const picture = PNG.sync.read(readFileSync(path));
    assert.equal(picture.width, 2 * page.viewportSize().width);
    assertIsRenderOf(path, picture);

    await visitor.change(() => page.keyboard.press("Home"));
    const drop = (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))], "saved.png"));
      document.querySelector("canvas").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    };
    assert.deepEqual(await visitor.change(() => page.evaluate(drop, readFileSync(path, "base64"))), saved);
  }));

test("files, searches, the autopilot and bookmarks work without WebGPU, and one line says that", () =>
  Visitor.with("webgl", WIDE, async (visitor) => {
    const { page } = visitor;
    await visitor.open("center=-1.76&span=0.2");
    assert.match(await page.locator("#strip").innerText(), /no WebGPU/);
    const minibrot = await visitor.change(async () => {
      await page.keyboard.press("m");
      await notice(visitor, "period 3");
    });
    assert.match(minibrot.center, /^-1\.7548776/);
    await page.keyboard.press("b");
    await notice(visitor, "Bookmarked as Place 1");

    const chooser = page.waitForEvent("filechooser");
    await page.keyboard.press("Control+o");
    const ship = await visitor.change(async () => (await chooser).setFiles(join(PROJECT, "tests/fixtures/ship.kfr")));
    assert.equal(ship.map, "burning-ship");

    await page.reload();
    await visitor.settled();
    await page.keyboard.press("Shift+B");
    await visitor.pause();
    await visitor.screenshot("bookmarks");
    assert.equal((await visitor.change(() => page.mouse.click(90, 130, { delay: 100 }))).center, minibrot.center);

    await page.keyboard.press("a");
    while ((await visitor.keys()).span > minibrot.span / 4) await page.waitForTimeout(100);
    await visitor.screenshot("autopilot");
    await page.keyboard.press("Escape");
    await visitor.settled();
  }));

test("every kind of errand comes back from its worker, and a lost WebGL context is replaced", () =>
  Visitor.with("webgl", WIDE, async (visitor) => {
    const { page } = visitor;
    const click = async (x, y) => {
      await visitor.pause();
      await visitor.settled();
      await page.mouse.click(x, y, { delay: 100 });
    };
    await visitor.open("map=burning-ship&center=-1.7,0.02&span=1e-3&samples=1");
    assert.ok((await visitor.change(() => page.keyboard.press("k"))).scale);
    assert.ok((await visitor.change(() => page.keyboard.press("u"))).stretch);
    assert.ok((await visitor.change(() => page.keyboard.press("s"))).code);

    const buffer = Buffer.from("a { type=julia }\nb { type=mandel }\n");
    await page.locator("#file").setInputFiles({ name: "two.par", mimeType: "text/plain", buffer });
    assert.ok((await visitor.change(() => click(90, 100))).julia);
    const download = page.waitForEvent("download");
    await page.keyboard.press("Control+s");
    assert.match(readFileSync(await (await download).path(), "utf8"), /^julia = /m);

    await click(552, 12);
    await visitor.pause();
    await visitor.screenshot("menu");
    await click(580, 255);
    await visitor.pause();
    await visitor.settled();
    const { data } = await visitor.screenshot("figure");
    assert.ok(data.filter((byte) => byte === 255).length > 0.5 * data.length, "the cobweb plot is mostly white");
    await page.keyboard.press("Escape");

    await visitor.open("panel=off&samples=1");
    const lose = (canvas) => canvas.getContext("webgl2").getExtension("WEBGL_lose_context").loseContext();
    await page.locator("canvas").evaluate(lose);
    await visitor.change(() => page.keyboard.press("+"));
    await assertShowsItsLink(visitor, "webgl-replaced");
    visitor.complaints = visitor.complaints.filter((text) => !text.includes("CONTEXT_LOST"));
  }));

test("a formula is typed, composed and pasted into its field", () =>
  Visitor.with("webgl", WIDE, async (visitor) => {
    const { page } = visitor;
    await visitor.open("formula=z^3+c");
    await page.mouse.click(600, 215, { delay: 100 });
    await page.locator("#typing:focus").waitFor();
    await page.keyboard.press("Control+a");
    await page.keyboard.type("z");
    const keyboard = await page.context().newCDPSession(page);
    await keyboard.send("Input.imeSetComposition", { text: "¨", selectionStart: 1, selectionEnd: 1 });
    await keyboard.send("Input.insertText", { text: "^" });
    await page.keyboard.type("45");
    await page.keyboard.press("Backspace");
    await page.evaluate(() => navigator.clipboard.writeText(" + sin(c)"));
    await page.keyboard.press("Control+v");
    await page.waitForURL(/sin/);
    assert.equal((await visitor.settled()).formula, "z^4 + sin(c)");
    await visitor.screenshot("formula");
  }));

test("a phone pinches, drags and opens the menu, and is sharp when it is turned", () =>
  Visitor.with("software", PHONE, async (visitor) => {
    const { page } = visitor;
    const screen = await page.context().newCDPSession(page);
    const gesture = async (fingersAt) => {
      for (let step = 0; step <= 8; step++) {
        const touchPoints = fingersAt(step / 8).map(([x, y], id) => ({ x, y, id }));
        await screen.send("Input.dispatchTouchEvent", { type: step ? "touchMove" : "touchStart", touchPoints });
        await page.evaluate(() => new Promise((resolve) => setTimeout(requestAnimationFrame, 50, resolve)));
      }
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    };
    const first = await visitor.open("samples=1");
    assert.equal(first.size, "540x960");
    await visitor.screenshot("phone");
    const pinched = await visitor.change(() => gesture((t) => [-1, 1].map((side) => [180 + side * 50 * (1 + t), 320])));
    assert.ok(Math.abs(first.span / pinched.span - 2) < 0.3, pinched.span);
    const dragged = await visitor.change(() => gesture((t) => [[180, 320 + 160 * t]]));
    assert.ok(Math.abs(dragged.center.split(",")[1] / dragged.span - 0.25) < 0.01, dragged.center);

    await page.touchscreen.tap(300, 605);
    await visitor.pause();
    await visitor.screenshot("phone-menu");
    assert.equal((await visitor.change(() => page.touchscreen.tap(222, 385))).span, first.span, "that is Home");

    await visitor.open("samples=1&panel=off");
    const turned = await visitor.change(() => page.setViewportSize({ width: 640, height: 360 }));
    assert.equal(turned.size, "960x540");
    await assertShowsItsLink(visitor, "phone-turned");
  }));

test("a lost device is opened again, and a page that is settled or hidden rests", () =>
  Visitor.with("hardware", {}, async (visitor) => {
    const { page } = visitor;
    const comesToRest = async () => {
      for (let [before, tries] = [-1, 0]; ; tries++) {
        const now = await page.evaluate(() => globalThis.submissions);
        if (now === before) return;
        assert.ok(tries < 60, "the page goes on working");
        before = now;
        await page.waitForTimeout(2000);
      }
    };
    await visitor.open(`${DEEP}&panel=off`);
    await comesToRest();
    await page.evaluate(() => globalThis.devices[0].destroy());
    await notice(visitor, "again");
    await page.keyboard.press("Escape");
    await visitor.change(() => page.keyboard.press("+"));
    assert.equal(await page.evaluate(() => globalThis.devices.length), 2);
    await assertShowsItsLink(visitor, "reopened");

    await visitor.page.keyboard.press("a");
    await notice(visitor, "autopilot");
    await page.evaluate(() => {
      Object.defineProperty(document, "hidden", { value: true });
      document.dispatchEvent(new Event("visibilitychange"));
    });
    await comesToRest();
  }));

test("a damaged link names its key as plain text, and stays in the address", () =>
  Visitor.with("webgl", WIDE, async (visitor) => {
    const { page } = visitor;
    await assert.rejects(visitor.open("center=0,1&zoom=<b>1e</b>"), /zoom: .*<b>1e<\/b>/);
    await page.locator("#loading").waitFor({ state: "hidden" });
    await visitor.screenshot("damaged");
    assert.equal(await page.locator("#problem b").count(), 0);
    assert.equal((await visitor.keys()).zoom, "<b>1e</b>");
    await page.keyboard.press("+");
    await page.locator("#problem").waitFor({ state: "hidden" });
    await visitor.settled();
    await assert.rejects(visitor.open("iterations=1e12"), /iterations/);
  }));

test("a huge scene can be stopped and left", () =>
  Visitor.with("webgl", WIDE, async (visitor) => {
    const { page } = visitor;
    const huge = benchmarkScene("e8000")
      .replace(/zoom=[^&]*/, "zoom=1e99999")
      .replace(/iterations=\d+/, "iterations=4e9");
    await page.goto(`${visitor.site}#${huge}`);
    await page.locator("#loading").waitFor({ state: "hidden" });
    await visitor.pause();
    await visitor.pause();
    await visitor.screenshot("huge");
    assert.equal(await page.title(), "Douady (drawing)");
    await page.mouse.click(455, 405, { delay: 100 });
    assert.equal((await visitor.settled()).span, "4e-99999");
    assert.ok((await visitor.change(() => page.keyboard.press("Home"))).span > 1);
  }));

test("something shows while the program loads", () =>
  Visitor.with("webgl", WIDE, async ({ page, site }) => {
    await page.route("**/*.wasm", () => {});
    await page.goto(site);
    await page.getByRole("heading", { name: "Douady", exact: true }).waitFor();
    await page.screenshot({ path: join(OUTPUT, "loading.png") });
    assert.equal(await page.title(), "Douady (drawing)");
  }));

test("a WebGPU adapter that opens no device gives way to the CPU", () =>
  Visitor.with("hardware", WIDE, async (visitor) => {
    await visitor.page.addInitScript(() => {
      globalThis.GPUAdapter.prototype.requestDevice = () => Promise.reject(new Error("the driver is broken"));
    });
    await visitor.open("samples=1");
    await notice(visitor, "cannot open WebGPU: Error: the driver is broken; using");
    await visitor.page.getByText("so the CPU is drawing").waitFor();
    await visitor.screenshot("no-device");
  }));

test("a failure shows its cause", async () => {
  await Visitor.with("none", {}, async (visitor) => {
    await assert.rejects(visitor.open(""), /neither WebGPU nor WebGL 2/);
    await visitor.screenshot("no-graphics");
  });
  await Visitor.with("webgl", {}, async (visitor) => {
    await visitor.page.route("**/*.wasm", (route) => route.fulfill({ status: 404 }));
    await assert.rejects(visitor.open(""), /404 for douady_bg.wasm/);
    await visitor.page.unrouteAll();
    await visitor.page.context().route("**/worker.js", (route) => route.fulfill({ status: 404 }));
    await visitor.page.reload();
    await assert.rejects(visitor.settled(), /a worker failed/);
    visitor.complaints = visitor.complaints.filter((text) => !text.includes("404"));
  });
});
