/** The sounds. Each is a looped buffer, which plays on where a hidden page's timers would not. */
import { signal } from "@preact/signals";

/** They differ in rhythm as well as pitch, and the more pressing repeat sooner. A note is [start in s, Hz]. */
const TUNES = {
  emergency: {
    periodS: 3,
    loudness: 0.9,
    noteS: 0.15,
    notes: [0, 0.19, 0.38, 0.76, 0.95].map((start, index) => [start, index < 3 ? 880 : 1175]),
  },
  offline: {
    periodS: 5,
    loudness: 0.7,
    noteS: 0.45,
    notes: [
      [0, 622],
      [0.5, 440],
    ],
  },
  urgent: {
    periodS: 7,
    loudness: 0.7,
    noteS: 0.24,
    notes: [
      [0, 587],
      [0.3, 740],
      [0.6, 880],
    ],
  },
  routine: {
    periodS: 60,
    loudness: 0.35,
    noteS: 0.3,
    notes: [
      [0, 523],
      [0.32, 659],
    ],
  },
};
export type Tune = keyof typeof TUNES;

const RATE_HZ = 22_050;
/** A context that is allowed to play still takes a moment to start. */
const STARTS_WITHIN_MS = 1000;

export const blocked = signal(false);

let context: AudioContext | undefined;
let ringing: AudioBufferSourceNode | undefined;

/** Asks the browser for sound, now and at every tap or key until it agrees. */
export function prepareSound(): AudioContext {
  if (context) return context;
  const opened = new AudioContext();
  context = opened;
  const wake = () => opened.state !== "running" && opened.resume().catch(() => {});
  const updateBlocked = () => {
    blocked.value = opened.state !== "running";
  };
  opened.addEventListener("statechange", updateBlocked);
  setTimeout(updateBlocked, STARTS_WITHIN_MS);
  // On the click and not on the press: the warning going away moves the page.
  for (const gesture of ["click", "keydown", "visibilitychange"]) addEventListener(gesture, wake, true);
  return opened;
}

function play(tune: Tune, loop: boolean): AudioBufferSourceNode {
  const audio = prepareSound();
  const { periodS, loudness, noteS, notes } = TUNES[tune];
  const buffer = audio.createBuffer(1, (loop ? periodS : 2) * RATE_HZ, RATE_HZ);
  const samples = buffer.getChannelData(0);
  for (const [startS = 0, pitchHz = 0] of notes) {
    for (let index = 0; index < noteS * RATE_HZ; index++) {
      const time = index / RATE_HZ;
      const phase = 2 * Math.PI * pitchHz * time;
      // Overtones carry through a small speaker; the ramps keep a note from clicking.
      const wave = 0.6 * Math.sin(phase) + 0.25 * Math.sin(2 * phase) + 0.15 * Math.sin(3 * phase);
      const ramp = Math.min(1, time / 0.012, (noteS - time) / 0.06);
      samples[Math.round(startS * RATE_HZ) + index] = loudness * ramp * wave;
    }
  }
  const source = new AudioBufferSourceNode(audio, { buffer, loop });
  source.connect(audio.destination);
  source.start();
  return source;
}

/** Repeats a tune until it is stopped. */
export function loop(tune: Tune): AudioBufferSourceNode {
  return play(tune, true);
}

/** Repeats a tune until it is given another, or null. */
export function ring(tune: Tune | null) {
  ringing?.stop();
  ringing = tune ? loop(tune) : undefined;
}

export function playOnce(tune: Tune) {
  play(tune, false);
}
