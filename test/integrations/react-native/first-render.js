// Stands in for React in app.js: its hooks, as they behave in a component's first render. A renderer would need a device.
export const useRef = (current) => ({ current });
export const useTransition = () => [false, () => {}];
export const useSyncExternalStore = (_subscribe, read) => read();
export const useEffect = (effect) => effect();
export const useLayoutEffect = useEffect;
