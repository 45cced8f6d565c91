# A first study: a works with its own substation. `faultworks template --short` writes it as a workbook.
# With both transformers in parallel, the 6 kV breakers are too weak; with the coupler open they suffice.
format: faultworks-study/1
name: "Example plant: replace its rows with your own"
network:
  buses:
    - {id: Intake, un_kv: 20}
    - {id: Board A, un_kv: 6}
    - {id: Board B, un_kv: 6}
    - {id: Pump house, un_kv: 6}
    - {id: LV board, un_kv: 0.4}
  feeders:
    - {id: Grid, bus: Intake, sk_max_mva: 500, rx_max: 0.1, x0_x1: 3, r0_x0: 0.15}
  transformers:
    - {id: T1, hv_bus: Intake, lv_bus: Board A, ur_hv_kv: 20, ur_lv_kv: 6.3, sr_mva: 10, uk_percent: 8, pk_kw: 70, vector_group: Dyn5, x0_x1: 0.95, r0_r1: 1, rn_lv_ohm: 12}
    - {id: T2, hv_bus: Intake, lv_bus: Board B, ur_hv_kv: 20, ur_lv_kv: 6.3, sr_mva: 10, uk_percent: 8, pk_kw: 70, vector_group: Dyn5, x0_x1: 0.95, r0_r1: 1, rn_lv_ohm: 12}
    - {id: T3, hv_bus: Pump house, lv_bus: LV board, ur_hv_kv: 6, ur_lv_kv: 0.42, sr_mva: 1, uk_percent: 6, pk_kw: 10.5, vector_group: Dyn5, x0_x1: 0.95, r0_r1: 1}
  lines:
    - {id: C1, from_bus: Board A, to_bus: Pump house, length_km: 0.6, r_ohm_per_km: 0.125, x_ohm_per_km: 0.1, r0_ohm_per_km: 0.9, x0_ohm_per_km: 0.35}
  switches:
    - {id: Coupler, from_bus: Board A, to_bus: Board B, closed: false}
  motors:
    - {id: Compressor, bus: Board B, pr_mw: 1.2, ur_kv: 6, cos_phi: 0.88, efficiency_percent: 96, ilr_ir: 5.5, pole_pairs: 1, count: 1}
    - {id: Pumps, bus: LV board, pr_mw: 0.11, ur_kv: 0.4, cos_phi: 0.86, efficiency_percent: 95, ilr_ir: 7, pole_pairs: 2, count: 3}
devices:
  - {id: Q1, kind: hv_breaker, bus: Intake, element: T1, ur_kv: 24, breaking_ka: 25, making_ka: 63, short_time_ka: 25, opening_time_s: 0.045, tk_s: 0.8}
  - {id: Q2, kind: hv_breaker, bus: Board A, element: C1, ur_kv: 7.2, breaking_ka: 16, making_ka: 40, short_time_ka: 16, opening_time_s: 0.045, tk_s: 0.4}
  - {id: Q3, kind: hv_breaker, bus: Board B, element: Compressor, ur_kv: 7.2, breaking_ka: 16, making_ka: 40, short_time_ka: 16, opening_time_s: 0.045, tk_s: 0.1}
  - {id: Q4, kind: lv_breaker, bus: LV board, element: T3, ur_kv: 0.4, breaking_ka: 50, making_ka: 105, short_time_ka: 42, tk_s: 0.3}
sweep:
  faults: [3ph, 1ph]
scenarios:
  - id: parallel
    name: Coupler closed
    changes:
      - {table: switches, id: Coupler, set: {closed: true}}
